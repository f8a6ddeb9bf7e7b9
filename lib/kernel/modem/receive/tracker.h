#pragma once

#include "stream.h"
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
    //! The preamble's last four periods start at `window`.
    tracker(frame& frame, synchroniser& sync, const stream& stream, int64_t window, double cfo);

    double snr_db() const { return d_snr_db; }
    //! How far the stream must reach for the next symbol.
    int64_t due() const { return reach() + d_postponed; }
    bool has_samples() const { return reach() <= d_stream.end(); }
    //! A symbol that is louder than before may hold a new interferer, not yet taken out.
    bool postpone();
    //! Its spectrum, if it has other pilots than ours.
    std::vector<cfloat> pass_through();
    //! That symbol, with the phase and timing that its pilots show taken out.
    symbol demodulate();
    //! Fills in the offset, SNR, carrier offset and paths. Safe in any thread.
    void describe(packet& packet) const;

private:
    int64_t reach() const;
    const cfloat* read(const cfloat* samples, std::vector<cfloat>& scratch) const;
    std::vector<cfloat> measure_drift();
    void advance();
    void tune(double offset);
    void follow_carrier(cdouble phase, bool locked);
    int notch(std::vector<float>& weights) const;
    void note_removed(const cfloat* before, const cfloat* after);
    std::vector<cfloat> best_spectrum();
    double misfit(const std::vector<cfloat>& spectrum);
    std::vector<cfloat> spectrum_of(const cfloat* samples);
    void update_response();
    void expect(const float* weights);
    void read_pilots(const std::vector<cfloat>& spectrum);
    std::pair<cdouble, bool> align();
    void follow_fading();
    std::vector<cfloat> misses() const;

    frame& d_frame;
    const stream& d_stream;
    const int64_t d_origin;
    int64_t d_window; // where the next symbol's FFT starts
    int d_step = 0;   // from the window before
    int d_postponed = 0;
    double d_energy, d_first_energy;
    double d_drift = 0, d_lag = 0;
    double d_cfo, d_offset, d_tuned; // in training, at present, and in the mixer
    cdouble d_phase = 1;
    double d_level, d_gain, d_snr_db;
    double d_removed = 0, d_windows = 0;
    cfloat d_dc;
    training d_training;
    std::shared_ptr<const std::vector<cfloat>> d_response;
    std::vector<float> d_weights; // of the symbol in hand
    std::vector<cfloat> d_mixer, d_seen, d_expected, d_resampled, d_blanked;
};

} // namespace gr::vofdm::kernel
