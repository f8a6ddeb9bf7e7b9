#pragma once

#include "burst.h"
#include "pilot_channel.h"
#include "profile_lock.h"
#include "window.h"

namespace gr::vofdm::kernel {

//! Follows one burst: turns its samples into spectra, and keeps carrier and timing up to date.
class tracker
{
public:
    //! The preamble's last four periods begin at `start`.
    tracker(frame& frame, synchroniser& sync, const stream& stream, int64_t start, double cfo);

    //! The next symbol's, with or without what the stream took for interferers.
    std::vector<cfloat> spectrum(bool cleaned);
    //! Corrects a symbol that has other pilots than ours, by the phase and lag that they show.
    //! Without those, carrier and timing keep their course.
    void pass_through(std::vector<cfloat>& spectrum, const std::optional<alignment>& aligned);
    //! Adds the next symbol to the burst.
    void demodulate();

    //! On the next symbol.
    kernel::window window;
    //! What was read so far.
    kernel::burst burst;

private:
    cdouble steady_phase() const;
    void tune(double offset);
    void follow_carrier(cdouble phase, cdouble expected);
    int notch();
    std::vector<cfloat> best_spectrum();
    double misfit(const std::vector<cfloat>& spectrum);
    std::vector<cfloat> spectrum_of(const cfloat* samples);
    void turn(std::vector<cfloat>& bins, const comb& comb, cdouble phase, double lag);
    symbol weighted(std::vector<cfloat> spectrum, double noise_var) const;

    frame& d_frame;
    double d_offset, d_tuned; // of the carrier: at present, and in the mixer
    cdouble d_phase = 1;
    double d_level, d_gain;
    cfloat d_dc;
    std::optional<pilot_channel> d_channel; // once it is trained
    double d_motion = 0;
    profile_lock d_profile_lock;
    bool d_white;                 // the noise, with no weights
    std::vector<float> d_weights; // of the symbol in hand; empty if all are 1
    std::vector<cfloat> d_mixer, d_seen, d_turned, d_blanked, d_turn;
};

} // namespace gr::vofdm::kernel
