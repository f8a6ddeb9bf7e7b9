#pragma once

#include "modem/format/layout.h"
#include "modem/receive/track/received_burst.h"

namespace gr::vofdm::kernel {

//! Whether a burst that failed shows more than white noise on a still channel.
bool shows_fault(const numerology& sizes, const header_place& place, const header& header,
                 const branch& branch);

bool may_move_slowly(const numerology& sizes, const header_place& place, const header& header,
                     const branch& branch);

} // namespace gr::vofdm::kernel
