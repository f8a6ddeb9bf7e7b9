#pragma once

#include "modem/format/resource_grid.h"
#include <gnuradio/vofdm/kernel/receiver.h>

#include <deque>

namespace gr::vofdm::kernel {

//! Inputs that are far apart in time each give the same packet, which is wanted only once.
class repeats
{
public:
    repeats(const numerology& sizes, int antennas) : d_sizes(sizes), d_kept(antennas - 1) {}

    //! Of a good packet that came before. It notes this one.
    bool is_repeat(const packet& latest, int num_symbols)
    {
        const int64_t length = (preamble_periods - 1) * d_sizes.period() +
                               int64_t(num_symbols) * d_sizes.symbol_samples();
        for (const packet& earlier : d_delivered)
            if (std::abs(latest.offset - earlier.offset) < length &&
                latest.sequence == earlier.sequence &&
                (latest.payload == earlier.payload || !latest.crc_ok))
                return true;
        if (latest.crc_ok && d_kept)
            d_delivered.push_back(latest);
        if (d_delivered.size() > d_kept)
            d_delivered.pop_front();
        return false;
    }

private:
    const numerology d_sizes;
    const size_t d_kept;
    std::deque<packet> d_delivered;
};

} // namespace gr::vofdm::kernel
