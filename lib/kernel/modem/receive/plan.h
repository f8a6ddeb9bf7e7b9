#pragma once

#include "decode/decoder.h"
#include "recover/capture.h"
#include <gnuradio/vofdm/kernel/receiver.h>

namespace gr::vofdm::kernel {

//! Reports the first attempt whose CRC holds, or else the first of all.
packet read_packet(decoder& decoder, const resource_grid& resources, const header& header,
                   const received_burst& tracked, const capture& captured, int iterations);

} // namespace gr::vofdm::kernel
