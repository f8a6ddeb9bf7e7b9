#pragma once

#include "modem/format/resource_grid.h"

namespace gr::vofdm::kernel {

//! The channel, the noise and the DC offset, from the preamble.
struct training {
    //! At the delays of taps.h.
    std::vector<cfloat> taps;
    std::vector<float> prior_var;
    double noise_var;
    //! The part of the samples' mean that is the preamble's own, and not DC.
    cfloat signal_mean;
    //! H on the preamble's bins.
    std::vector<cfloat> least_squares;
    //! For each bin, the factor that makes its noise no stronger than `noise_var`.
    std::vector<float> whitening;
};

//! `notches` is 0 for each bin that the excision took out, and 1 for the others.
training train(resource_grid& resources, std::vector<cfloat> spectrum,
               std::vector<cfloat> dc_spectrum, double dc_norm, const std::vector<float>& notches);

} // namespace gr::vofdm::kernel
