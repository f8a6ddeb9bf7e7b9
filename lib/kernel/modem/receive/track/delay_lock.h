#pragma once

#include "modem/format/resource_grid.h"

namespace gr::vofdm::kernel {

//! Follows the sample clock by the delay profile, where the paths' phases change too fast for it.
class delay_lock
{
public:
    //! From H on the pilots' bins, the samples to add to the timing.
    double update(comb& bins, std::vector<cfloat> response);

private:
    std::vector<double> d_mean_profile; // by half samples: power has twice the band
    int d_count = 0;
    double d_rate = 0;
};

} // namespace gr::vofdm::kernel
