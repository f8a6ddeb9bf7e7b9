#pragma once

#include <gnuradio/vofdm/kernel/config.h>

// The dense way to sparse taps: a whole IFFT, then the entries above its noise.
namespace gr::vofdm::kernel {

//! Power, relative to the channel's, below which a tap is single-precision rounding.
constexpr double rounding = 1e-11;

std::vector<cfloat> dense_ifft(const std::vector<cfloat>& response);

//! The noise power in one tap, read off the small entries.
double tap_noise(const std::vector<cfloat>& taps, int max_taps);

//! The strongest taps, with delays below `span`, that noise does not explain.
paths pick_taps(const std::vector<cfloat>& taps, int max_taps, int span);

} // namespace gr::vofdm::kernel
