#pragma once

#include "modem/receive/track/alignment.h"

#include <optional>

namespace gr::vofdm::kernel {

//! Holds the phase and timing of a burst still, by pilots whose values it need not know.
//! Every symbol has the same, so each is aligned with the mean of those before it.
class pilot_hold
{
public:
    pilot_hold(const comb& pilot_bins, double noise_var);

    //! The lag is searched from `lag`. Nothing if `pilots` are not like the earlier ones.
    std::optional<alignment> follow(const std::vector<cfloat>& pilots, double lag);
    void update(const std::vector<cfloat>& aligned);

private:
    const comb& d_bins;
    const double d_noise_var;
    aligner d_aligner;
    std::vector<cfloat> d_mean, d_change;
    int d_count = 0;
};

} // namespace gr::vofdm::kernel
