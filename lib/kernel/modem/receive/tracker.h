#pragma once

#include "burst.h"
#include "profile_lock.h"
#include "stream.h"

namespace gr::vofdm::kernel {

//! Follows one burst: turns its samples into spectra, and keeps the channel up to date.
class tracker
{
public:
    //! The preamble's last four periods start at `window`.
    tracker(frame& frame, synchroniser& sync, const stream& stream, int64_t window, double cfo);

    //! How far the stream must reach for the next symbol.
    int64_t due() const { return reach() + d_postponed; }
    bool has_samples() const { return reach() <= d_stream.end(); }
    //! A symbol that is louder than before may hold a new interferer, not yet taken out.
    bool postpone();
    //! Its spectrum, if it has other pilots than ours.
    std::vector<cfloat> pass_through();
    //! Adds it to the burst.
    void demodulate();

    //! What was read so far.
    kernel::burst burst;

private:
    struct alignment {
        cdouble phase;
        double lag;
        bool locked;
    };

    int64_t reach() const;
    const cfloat* read(const cfloat* samples, std::vector<cfloat>& scratch) const;
    std::vector<cfloat> measure_drift();
    void advance();
    void tune(double offset);
    void follow_carrier(cdouble phase, cdouble expected);
    int notch(std::vector<float>& weights) const;
    void note_removed(const cfloat* before, const cfloat* after);
    std::vector<cfloat> best_spectrum();
    double misfit(const std::vector<cfloat>& spectrum);
    std::vector<cfloat> spectrum_of(const cfloat* samples);
    void update_response();
    void expect(const float* weights);
    void read_pilots(const std::vector<cfloat>& spectrum);
    alignment align();
    void turn(std::vector<cfloat>& bins, const comb& comb, cdouble phase, double lag);
    double find_change(const std::vector<cfloat>& seen);
    std::vector<cfloat> misses(std::vector<cfloat> seen) const;
    symbol weighted(std::vector<cfloat> spectrum, double noise_var) const;

    frame& d_frame;
    const stream& d_stream;
    int64_t d_window; // where the next symbol's FFT starts
    int d_step = 0;   // from the window before
    int d_postponed = 0;
    double d_energy, d_first_energy;
    double d_drift = 0, d_lag = 0;
    double d_offset, d_tuned; // of the carrier: at present, and in the mixer
    cdouble d_phase = 1;
    double d_level, d_gain;
    double d_removed = 0, d_windows = 0;
    cfloat d_dc;
    std::vector<cfloat> d_taps, d_correction; // which is empty for none
    std::vector<float> d_prior;
    double d_motion = 0;
    profile_lock d_profile_lock;
    std::shared_ptr<const std::vector<cfloat>> d_response;
    std::vector<float> d_weights; // of the symbol in hand
    std::vector<cfloat> d_mixer, d_seen, d_expected, d_resampled, d_blanked, d_turn;
};

} // namespace gr::vofdm::kernel
