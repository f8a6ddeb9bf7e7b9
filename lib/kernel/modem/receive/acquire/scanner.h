#pragma once

#include "confirmation.h"
#include "modem/receive/clean/stream.h"
#include "preamble_search.h"

namespace gr::vofdm::kernel {

struct acquisition {
    //! The position of the FFT window on the preamble's last four periods.
    int64_t start;
    double cfo;
    //! The sender's samples come 1 + `drift` of ours apart.
    double drift;
    //! The share of the delay profile that lies within one prefix.
    double focus;
};

//! Runs the search over a stream, and acquires the candidates that it finds.
class scanner
{
public:
    //! It keeps `more_periods` of history than the search needs.
    explicit scanner(const numerology& sizes, int more_periods = 0);

    //! Forgets the stream, which goes on from `position`.
    void restart(int64_t position);
    //! Takes some of the samples, and returns how many. Do all that is due before the next.
    size_t feed(const cfloat* samples, size_t count);
    const stream& samples() const { return d_stream; }
    stream& samples() { return d_stream; }

    int64_t next_candidate() const
    {
        return d_candidates.empty() ? INT64_MAX : d_candidates.front();
    }
    int64_t take_candidate();
    //! If the candidate is that `preamble`.
    std::optional<acquisition> acquire(confirmation& preamble, int64_t candidate);

private:
    const numerology d_sizes;
    stream d_stream;
    preamble_search d_search;
    int64_t d_searched = 0;
    std::deque<int64_t> d_candidates;
    std::vector<cfloat> d_blanked;
};

} // namespace gr::vofdm::kernel
