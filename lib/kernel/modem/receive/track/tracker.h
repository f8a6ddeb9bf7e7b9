#pragma once

#include "delay_lock.h"
#include "demodulator.h"
#include "phase_tracker.h"
#include "pilot_channel.h"
#include "received_burst.h"
#include "window.h"

namespace gr::vofdm::kernel {

constexpr double min_snr_db = -15;

//! Reads one burst on one antenna: the preamble first, and then each symbol as its samples arrive.
class tracker
{
public:
    tracker(resource_grid& resources, const stream& stream, const acquisition& acquired);

    cfloat dc() const { return d_demodulator->dc; }
    //! From now on, whatever the pilots show.
    void assume_motion(bool moving) { d_assumed_moving = moving; }
    //! Adds the next symbol to the branch.
    void read_symbol();
    //! The next symbol's, with or without what the stream took for interferers.
    std::vector<cfloat> spectrum(bool cleaned);
    //! Corrects a symbol that has other pilots than ours, by their alignment if there is one.
    void pass_through(std::vector<cfloat>& spectrum, const std::optional<alignment>& aligned);

    //! On the next symbol.
    kernel::window window;
    //! What was read so far.
    std::shared_ptr<kernel::branch> branch = std::make_shared<kernel::branch>();

private:
    struct repaired_preamble {
        std::vector<cfloat> samples;
        double cfo;
        bool restored; // whether the excision was undone
    };

    repaired_preamble repair_preamble(double cfo);
    void train_on(const repaired_preamble& preamble);
    std::vector<cfloat> whitened_spectrum();
    double follow_pilots();
    void follow_moving_channel();
    void steer(const std::optional<alignment>& aligned);
    double pilot_residual(const std::vector<cfloat>& spectrum);
    bool notch();
    void correct(std::vector<cfloat>& bins, const comb& comb, cdouble phase, double lag);
    symbol to_symbol(std::vector<cfloat> spectrum, double noise_var) const;
    double interference_db() const;

    resource_grid& d_resources;
    // Each is there once the preamble has given what it needs.
    std::optional<demodulator> d_demodulator;
    std::optional<phase_tracker> d_carrier;
    std::optional<pilot_channel> d_channel;
    delay_lock d_delay_lock;
    double d_motion = 0;
    std::optional<bool> d_assumed_moving;
    double d_removed_power = 0; // summed over the preamble and the symbols
    bool d_noise_is_white;
    std::vector<float> d_whitening; // of the symbol in hand; empty if all are 1
    std::vector<cfloat> d_pilots, d_aligned, d_blanked, d_ramp;
};

//! Nothing if no channel explains the preamble.
std::optional<tracker> start_tracking(resource_grid& resources, const stream& stream,
                                      const acquisition& acquired);

} // namespace gr::vofdm::kernel
