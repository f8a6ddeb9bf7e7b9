#pragma once

#include "modem/format/resource_grid.h"

namespace gr::vofdm::kernel {

struct symbol_timing {
    //! How late each symbol is, within half its length.
    std::vector<int> offsets;
    //! The prefix's part of the log-likelihood ratio, at that offset.
    std::vector<float> prefix_scores;
};

//! The samples of a symbol that holds only its pilots, through `response` if that is not null.
std::vector<cfloat> pilot_waveform(resource_grid& resources, const cfloat* response);

/*!
 * Where each symbol really lies, in `samples` of about unit power and without a carrier offset.
 * `starts` are where the symbols would begin, along a path in the middle of the prefix.
 */
symbol_timing find_symbols(resource_grid& resources, std::vector<cfloat> samples,
                           const std::vector<int>& starts, const std::vector<cfloat>& taps);

} // namespace gr::vofdm::kernel
