#pragma once

#include "alignment.h"
#include "training.h"

namespace gr::vofdm::kernel {

//! The channel's taps, as trained on the preamble and then corrected by each symbol's pilots.
class pilot_channel
{
public:
    pilot_channel(frame& frame, const training& trained);

    //! Shared for as long as the taps stay the same.
    const std::shared_ptr<const std::vector<cfloat>>& response() const { return d_response; }

    //! The pilots of a spectrum, without their known points.
    void read(const std::vector<cfloat>& spectrum, std::vector<cfloat>& seen) const;
    //! Sets what they should be, under these weights of the bins. None are all ones.
    void expect(const std::vector<float>& weights);

    //! The phase correction and the lag, searched from `lag`.
    alignment align(const std::vector<cfloat>& seen, double lag);
    //! The energy that no phase and gain explain.
    double misfit(const std::vector<cfloat>& seen, double lag);
    //! The noise variance that the pilots show.
    double noise_in(const std::vector<cfloat>& seen);

    //! Finds a correction of the taps, and returns the share of the channel that has surely
    //! changed.
    double find_change(const std::vector<cfloat>& seen);
    //! Says whether there was one to make. After either of these, `expect` anew.
    bool correct();
    void turn_toward(const std::vector<cfloat>& seen);

private:
    const std::vector<cfloat>& misses(const std::vector<cfloat>& seen);
    void update_response();

    frame& d_frame;
    const double d_noise_var;
    aligner d_aligner;
    std::vector<cfloat> d_taps, d_correction; // which is empty for none
    std::vector<float> d_prior, d_level;
    std::shared_ptr<const std::vector<cfloat>> d_response;
    std::vector<cfloat> d_expected, d_scratch, d_turn; // one for each pilot
};

} // namespace gr::vofdm::kernel
