#pragma once

#include "training.h"
#include <gnuradio/vofdm/kernel/receiver.h>

namespace gr::vofdm::kernel {

struct symbol {
    std::vector<cfloat> spectrum;
    std::shared_ptr<const std::vector<cfloat>> response; // shared while the channel is still
    double noise_var;
};

//! Follows one burst: turns its samples into spectra, and keeps the channel up to date.
class tracker
{
public:
    //! `samples` are the preamble's last four periods, and start at `window`.
    tracker(frame& frame, synchroniser& sync, const cfloat* samples, int64_t window, double cfo);

    //! Where the next symbol's FFT starts in the stream.
    int64_t window() const { return d_window; }
    //! How far the stream must reach for that symbol.
    int64_t due() const { return d_window + d_frame.sizes.fft_size(); }
    //! Its spectrum, if it has other pilots than ours.
    std::vector<cfloat> pass_through(const cfloat* samples);
    //! That symbol, with the phase and timing that its pilots show taken out.
    symbol demodulate(const cfloat* samples);
    //! Fills in the offset, SNR, carrier offset and paths. Safe in any thread.
    void describe(packet& packet) const;

private:
    std::vector<cfloat> spectrum_of(const cfloat* samples);
    void update_response();
    void read_pilots(const std::vector<cfloat>& spectrum);
    std::pair<cdouble, bool> align();
    void follow_fading();
    std::vector<cfloat> misses() const;

    frame& d_frame;
    const int64_t d_origin;
    int64_t d_window;
    const double d_cfo;
    double d_lag = 0;
    double d_level;
    double d_snr_db;
    cfloat d_dc;
    training d_training;
    std::shared_ptr<const std::vector<cfloat>> d_response;
    std::vector<cfloat> d_mixer, d_seen, d_expected;
};

} // namespace gr::vofdm::kernel
