#pragma once

#include "modem/receive/track/received_burst.h"

namespace gr::vofdm::kernel {

constexpr int max_slip = 1100;

//! Samples that a driver dropped or repeated within a burst.
struct slip {
    //! In the samples as they were received.
    int position;
    //! How many; negative if they were repeated.
    int dropped;
    //! What the later samples are multiplied by.
    cfloat rotation;
};

//! `samples` begin with the preamble. Each count is within half a symbol.
std::vector<slip> find_slips(resource_grid& resources, const std::vector<cfloat>& samples,
                             const branch& branch, double drift);

//! The counts that look like this one, as they differ by whole symbols. The smallest come first.
std::vector<int> possible_counts(const numerology& sizes, int count);

std::vector<cfloat> mend(std::vector<cfloat> samples, const std::vector<slip>& slips, double cfo);

} // namespace gr::vofdm::kernel
