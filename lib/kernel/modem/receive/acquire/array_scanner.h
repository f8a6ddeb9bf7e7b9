#pragma once

#include "nulled_search.h"

namespace gr::vofdm::kernel {

//! Searches each antenna alone, and with several also the combination that nulls an interferer.
class array_scanner
{
public:
    array_scanner(resource_grid& resources, int antennas);

    //! Forgets the streams, which go on from `position`.
    void restart(int64_t position);
    //! Takes some of the samples after the first `skip`, and returns how many.
    size_t feed(const rows& samples, size_t skip, size_t count);

    const stream_list& streams() const { return d_streams; }
    int64_t end() const;
    //! How far the streams must reach for the next step.
    int64_t due();
    //! How much later than one antenna's the last search may know of a preamble.
    int lag() const { return d_nulled ? d_streams[0]->frame_size() / 2 : 0; }
    //! Does what is due. If that finds a new burst, there is an acquisition for each antenna.
    std::vector<acquisition> step();

private:
    scanner& next_scanner();
    std::vector<std::optional<acquisition>> acquire_next(scanner& finder, int64_t candidate);

    const numerology d_sizes;
    confirmation d_preamble;
    std::deque<scanner> d_scanners;
    stream_list d_streams;
    std::optional<nulled_search> d_nulled;
    std::deque<std::pair<int64_t, int64_t>> d_found; // the candidate and the start of each
};

} // namespace gr::vofdm::kernel
