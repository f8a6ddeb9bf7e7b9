#pragma once

#include "doppler_grid.h"

namespace gr::vofdm::kernel {

struct scatterer {
    double delay;
    cdouble gain; //!< in the middle of the burst
    double shift; //!< in cycles a symbol
};

//! The paths of a moving channel, as the peaks of its delay-Doppler plane, by rising delay.
std::vector<scatterer> find_scatterers(const doppler_grid& grid, std::vector<cfloat> gains);

} // namespace gr::vofdm::kernel
