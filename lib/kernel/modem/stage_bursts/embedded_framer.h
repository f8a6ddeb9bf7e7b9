#pragma once

#include "patterns.h"

namespace gr::vofdm::kernel {

//! Of a burst of symbols with an embedded pilot. The lengths are in samples on the air.
struct embedded_sizes {
    embedded_sizes(const config& config, int num_symbols);

    int preamble_size() const { return preamble_periods * preamble.layout.sizes.period(); }
    int burst_size() const { return preamble_size() + num_symbols * (prefix + fft_size); }

    const config symbol;
    const int fft_size, prefix, num_symbols;
    pattern preamble;
};

} // namespace gr::vofdm::kernel
