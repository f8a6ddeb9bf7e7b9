#pragma once

#include "stream.h"
#include <gnuradio/vofdm/kernel/numerology.h>

namespace gr::vofdm::kernel {

//! The samples of one FFT, stepped from symbol to symbol at the pace of the sender's clock.
class window
{
public:
    //! It starts on a preamble's last four periods, and measures the drift from them.
    window(const numerology& sizes, const stream& stream, int64_t start);

    //! How far the stream must reach for this symbol.
    int64_t due() const { return reach() + d_postponed; }
    bool has_samples() const { return reach() <= d_stream.end(); }
    //! A symbol that is louder than before may hold a new interferer, not yet taken out.
    bool postpone();
    void advance();

    double drift() const { return d_drift; }
    //! From the window before.
    int step() const { return d_step; }

    //! The samples as they are without the drift, and what was taken out of them, if anything.
    const cfloat* clean() { return read(d_stream.at(d_start), d_clean); }
    const cfloat* removed();
    //! As the stream's `notch`, for bins from the frequency `lowest` on.
    int notch(double lowest, std::vector<float>& weights) const;

    //! Counts what the stream took out, and the difference that blanking made.
    void note_removed(const cfloat* before, const cfloat* after);
    void note_nothing_removed() { d_noted++; }
    //! The mean power of those.
    double removed_power() const { return d_removed_power / d_noted; }

    //! The part of a sample by which the symbol is late.
    double lag = 0;

private:
    int64_t reach() const;
    const cfloat* read(const cfloat* samples, std::vector<cfloat>& scratch) const;

    const stream& d_stream;
    const int d_size, d_symbol_samples;
    int64_t d_start;
    int d_step = 0, d_postponed = 0;
    double d_drift = 0;
    double d_energy, d_first_energy;
    double d_removed_power = 0, d_noted = 0;
    std::vector<cfloat> d_clean, d_removed;
};

} // namespace gr::vofdm::kernel
