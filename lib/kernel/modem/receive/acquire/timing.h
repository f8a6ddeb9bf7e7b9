#pragma once

#include "modem/format/resource_grid.h"

namespace gr::vofdm::kernel {

//! The delays, one prefix long, that hold the most power.
struct delay_span {
    int first;
    double power;
    //! Their share of all the power.
    double focus;
};

//! From H on the preamble's bins to a period of taps, under a Hann taper.
std::vector<cfloat> impulse_response(resource_grid& resources, std::vector<cfloat> response);

delay_span strongest_span(const std::vector<float>& profile, int prefix);

//! The delay to put in the middle of the prefix.
int centre_delay(const std::vector<float>& profile, const delay_span& span, int prefix);

} // namespace gr::vofdm::kernel
