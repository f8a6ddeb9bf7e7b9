#pragma once

#include "preamble_search.h"
#include "tracker.h"

namespace gr::vofdm::kernel {

//! Finds the bursts in a stream.
class scanner
{
public:
    explicit scanner(frame& frame);

    //! Forgets the stream, which goes on from `position`.
    void restart(int64_t position);
    //! Takes some of the samples, and returns how many. Handle all that is due before the next.
    size_t feed(const cfloat* samples, size_t count);
    const stream& samples() const { return d_stream; }
    stream& samples() { return d_stream; }

    //! Whether the search knew of a preamble before `position`.
    bool alarm_before(int64_t position) const
    {
        return !d_alarms.empty() && d_alarms.front() < position;
    }
    //! Takes the next alarm, and starts to follow its burst if there is one.
    std::optional<tracker> lock();

    // The steps of that, for a caller that has several preambles to try.
    int64_t take_alarm();
    std::optional<acquisition> acquire(synchroniser& sync, int64_t alarm);
    std::optional<tracker> follow(frame& frame, synchroniser& sync, int64_t alarm,
                                  acquisition found);

private:
    int64_t looked_from(int64_t alarm) const;

    frame& d_frame;
    const int d_period;
    stream d_stream;
    preamble_search d_search;
    synchroniser d_sync;
    int64_t d_searched = 0;
    std::deque<int64_t> d_alarms;
    std::vector<cfloat> d_blanked;
};

} // namespace gr::vofdm::kernel
