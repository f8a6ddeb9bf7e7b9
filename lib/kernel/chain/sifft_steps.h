#pragma once

#include "hashing.h"
#include <gnuradio/vofdm/kernel/estimator.h>

#include <optional>

// What the sparse IFFT shares with the search for paths between its taps.
namespace gr::vofdm::kernel {

//! B, the fewest bins that so many taps are hashed into.
int bin_count(int max_taps);
//! The delays of the hasher's taps, strongest first.
std::vector<int64_t> strongest(const hasher& hasher, size_t count);
//! Coordinate: the likely delay in each of the fullest bins.
std::vector<int64_t> coordinates(hasher& hasher, const flat_window& window, size_t wanted);
//! By the `method` asked for, if that is not "dense". Noise sends "exact" on to "approx".
sparse_taps hashed_taps(hasher& hasher, int max_taps, const std::string& method);

//! The whole delays that paths may lie near: from `first`, and below `end`.
struct delay_range {
    int first, end;
};

/*!
 * Algorithm 2 for paths between samples, carried on from a hasher that has run it. Nothing, if its
 * whole taps do as well. `weights` and `floor` are as in find_paths.
 */
std::optional<channel_estimate> paths_between_taps(hasher& hasher,
                                                   const std::vector<float>& weights, int max_paths,
                                                   delay_range searched, double floor);

} // namespace gr::vofdm::kernel
