#pragma once

#include <cmath>
#include <cstdint>
#include <string>

namespace gr::vofdm {

//! The SNR and mode of the latest packet; and the packets lost so far, by their sequence numbers.
struct link_status {
    double snr_db = NAN;
    std::string modulation, code_rate;
    uint64_t lost = 0;
};

} // namespace gr::vofdm
