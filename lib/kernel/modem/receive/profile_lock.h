#pragma once

#include "modem/format/frame.h"

namespace gr::vofdm::kernel {

//! Follows the sample clock by the delay profile, where the paths' phases change too fast for it.
class profile_lock
{
public:
    //! From H on the pilots' bins, by how many samples the symbols have come later.
    double follow(comb& bins, std::vector<cfloat> response);

private:
    std::vector<double> d_profile; // by half samples: power has twice the band
    int d_count = 0;
    double d_rate = 0;
};

} // namespace gr::vofdm::kernel
