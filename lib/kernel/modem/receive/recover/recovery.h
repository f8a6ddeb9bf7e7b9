#pragma once

#include "capture.h"
#include "modem/receive/decode/decoder.h"

namespace gr::vofdm::kernel {

struct recovered {
    received_burst burst;
    decoded result;
};

//! Mends the samples of a burst that `failed`, and tracks and decodes them again.
std::optional<recovered> recover(const numerology& sizes, decoder& decoder, const header& header,
                                 const received_burst& failed, const capture& captured);

} // namespace gr::vofdm::kernel
