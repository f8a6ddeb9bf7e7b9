#pragma once

#include "modem/format/layout.h"
#include "received_burst.h"

namespace gr::vofdm::kernel {

//! The least noise variance that the header's known points are likely to have met. Unlike the
//! preamble and the pilots, they do not repeat, and so they show the echoes past the prefix.
double noise_on_header(const numerology& sizes, const header_place& place, const header& header,
                       const branch& branch);

//! What the channel leaves unexplained on the preamble's own bins, as a variance in a bin.
double distortion(const resource_grid& resources, const branch& branch);

//! The noise variance in a bin, from the preamble of a channel that moves.
double noise_under_motion(const branch& branch);

} // namespace gr::vofdm::kernel
