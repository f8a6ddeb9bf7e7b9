#pragma once

#include "modem/format/resource_grid.h"

#include <algorithm>

namespace gr::vofdm::kernel {

//! Taps lie on every sample of the prefix, and half as much again on each side. So many are early.
inline int early_taps(size_t num_taps) { return num_taps / 4; }

//! The entries of a cyclic array that lie at the taps' delays.
template <class T>
void at_tap_delays(const std::vector<T>& cyclic, std::vector<T>& taps)
{
    const int early = early_taps(taps.size());
    std::copy(cyclic.end() - early, cyclic.end(), taps.begin());
    std::copy_n(cyclic.begin(), taps.size() - early, taps.begin() + early);
}

//! H on the bins of `comb`, which must be at least as long as `taps`.
void tap_response(comb& comb, const std::vector<cfloat>& taps, cfloat* response);

//! Gives every peak of a delay profile room for its sidelobes.
void add_skirts(std::vector<float>& profile);

} // namespace gr::vofdm::kernel
