#pragma once

#include "modem/receive/decode/decoder.h"
#include <gnuradio/vofdm/kernel/receiver.h>

namespace gr::vofdm::kernel {

//! The packet, with what is said about it beside its payload.
packet report(const resource_grid& resources, const header& header, const header_place& place,
              const received_burst& burst, decoded result);

} // namespace gr::vofdm::kernel
