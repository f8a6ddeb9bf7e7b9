#pragma once

#include "alignment.h"
#include "training.h"

namespace gr::vofdm::kernel {

//! The channel's taps, as trained on the preamble and then corrected by each symbol's pilots.
class pilot_channel
{
public:
    pilot_channel(resource_grid& resources, const training& trained);

    //! Shared for as long as the taps stay the same.
    const std::shared_ptr<const std::vector<cfloat>>& response() const { return d_response; }

    //! The pilots of a spectrum, without their known points.
    void pilots_of(const std::vector<cfloat>& spectrum, std::vector<cfloat>& pilots) const;
    //! Sets what they should be, under this whitening of the bins, which may be empty.
    void expect(const std::vector<float>& whitening);

    //! The phase correction and the lag, searched from `lag`.
    alignment align(const std::vector<cfloat>& pilots, double lag);
    //! The energy that no phase and gain explain.
    double residual_energy(const std::vector<cfloat>& pilots, double lag);
    //! The noise variance that the pilots show.
    double noise_in(const std::vector<cfloat>& pilots);

    //! Finds an update of the taps, and returns the share of the channel that has surely
    //! changed.
    double find_change(const std::vector<cfloat>& pilots);
    //! Says whether there was one to make. After either of these, `expect` anew.
    bool apply_change();
    void match_phase(const std::vector<cfloat>& pilots);

private:
    double tap_noise() const;
    const std::vector<cfloat>& residual(const std::vector<cfloat>& pilots);
    void update_response();

    resource_grid& d_resources;
    const double d_noise_var;
    aligner d_aligner;
    std::vector<cfloat> d_taps, d_update; // which is empty for none
    std::vector<float> d_prior_var, d_level;
    std::shared_ptr<const std::vector<cfloat>> d_response;
    std::vector<cfloat> d_expected, d_scratch, d_ramp; // one for each pilot
};

} // namespace gr::vofdm::kernel
