#pragma once

#include "combining.h"
#include "modem/receive/clean/whitening.h"
#include "tracker.h"

#include <list>

namespace gr::vofdm::kernel {

//! How a burst is read.
struct reading {
    //! One for each antenna.
    std::vector<acquisition> acquisitions;
    //! With one, the branches are its outputs, and not the antennas.
    std::optional<whitening_filter> filter;
};

//! Reads one burst on all the antennas that hear it. Each has a tracker of its own.
class array_tracker
{
public:
    array_tracker(resource_grid& resources, const stream_list& streams, reading chosen);

    //! As those of a window.
    int64_t due() const;
    int64_t end() const;
    bool has_samples() const;
    bool wait_for_excision();

    void assume_motion(bool moving);
    //! Before the first symbol.
    void keep_only_best();
    void read_symbol();

    reading how;
    received_burst burst;

private:
    stream_list d_sources;
    std::optional<filtered_streams> d_filtered;
    std::list<tracker> d_trackers;
    combiner d_combiner;
};

//! Through a whitening filter if that is better. Nothing if no channel explains the preamble.
std::optional<array_tracker> track_array(resource_grid& resources, const stream_list& streams,
                                         const std::vector<acquisition>& acquisitions);

} // namespace gr::vofdm::kernel
