#pragma once

#include "tracker.h"

namespace gr::vofdm::kernel {

//! Holds the recent stream, and finds the bursts in it.
class scanner
{
public:
    explicit scanner(frame& frame);

    //! Forgets the stream, which goes on from `position`.
    void restart(int64_t position);
    //! Takes some of the samples, and returns how many. Handle all that is due before the next.
    size_t feed(const cfloat* samples, size_t count);

    int64_t end() const { return d_end; }
    cfloat* at(int64_t position) { return d_buffer.data() + (position - d_start); }

    //! Whether the search knew of a preamble before `position`.
    bool alarm_before(int64_t position) const
    {
        return !d_alarms.empty() && d_alarms.front() < position;
    }
    //! Takes the next alarm, and starts to follow its burst if there is one.
    std::optional<tracker> lock();

private:
    frame& d_frame;
    const int d_period;
    preamble_search d_search;
    synchroniser d_sync;
    std::vector<cfloat> d_buffer;
    int64_t d_start = 0, d_searched = 0, d_end = 0; // positions in the stream
    std::deque<int64_t> d_alarms;
};

} // namespace gr::vofdm::kernel
