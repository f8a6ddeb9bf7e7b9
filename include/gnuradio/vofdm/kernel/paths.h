#pragma once

#include <gnuradio/vofdm/kernel/config.h>

namespace gr::vofdm::kernel {

//! Weighted least squares on known delays.
VOFDM_API std::vector<cdouble> fit_gains(const std::vector<cfloat>& response,
                                         const std::vector<float>& weights,
                                         const std::vector<double>& delays);

//! About what small moves of whole `delays` would take from the weighted `residual`, at most.
VOFDM_API double gain_of_moving(std::vector<cfloat> residual, const std::vector<float>& weights,
                                const std::vector<double>& delays);

/*!
 * Paths at any delay from 0 to `span`, from a response in FFT order. `weights` is each bin's
 * inverse noise power. The search ends at the noise, or at `floor` of the whole power.
 */
VOFDM_API paths find_paths(const std::vector<cfloat>& response, const std::vector<float>& weights,
                           int max_paths, double span, double floor);

} // namespace gr::vofdm::kernel
