#pragma once

#include "doppler_grid.h"

namespace gr::vofdm::kernel {

//! The power of the grid's gains, as a delay profile times a Doppler spectrum of unit sum.
struct doppler_prior {
    std::vector<float> profile, spectrum;

    //! From the gains as they are seen, each shift with its `energy` over the noise.
    void learn(const doppler_grid& grid, const std::vector<cfloat>& picture,
               const std::vector<float>& energy);
    //! The power that so many polynomials leave out.
    float missed(const doppler_grid& grid, int orders) const;
};

} // namespace gr::vofdm::kernel
