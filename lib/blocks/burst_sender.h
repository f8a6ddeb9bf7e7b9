#pragma once

#include "time_pmt.h"
#include <gnuradio/vofdm/kernel/transmitter.h>
#include <gnuradio/vofdm/packet_tx.h>

#include <atomic>
#include <deque>
#include <functional>
#include <mutex>

namespace gr::vofdm {

//! The output side of packet_tx and stream_tx: payloads to padded and tagged bursts.
class burst_sender
{
public:
    struct job {
        std::vector<uint8_t> payload;
        std::optional<timestamp> time;
    };
    using supply = std::function<std::optional<job>()>;

    burst_sender(gr::block& owner, const kernel::numerology& numerology,
                 const std::string& modulation, const std::string& code_rate, padding padding,
                 bool full_power);

    void set_mode(const std::string& modulation, const std::string& code_rate);
    uint64_t sent() const { return d_sent; }
    //! Whether there are samples to write without a new job.
    bool busy() const { return d_unsent || d_owes_flush || !d_again.empty(); }

    //! Writes up to `room` samples, taking jobs from `next`, and returns how many.
    int send(gr_complex* out, int room, const supply& next);

    /*!
     * GNU Radio empties every buffer when a flowgraph is unlocked or started again. This takes
     * back the bursts that a reader has not begun, to send them anew. Call it from
     * check_topology(), which runs after the threads have stopped and before the emptying.
     */
    void take_back();

private:
    struct burst : job {
        std::string modulation, code_rate;
        uint16_t sequence;
        uint64_t start;
    };

    void take_mode(const pmt::pmt_t& message);
    std::optional<burst> next_burst(const supply& next);
    void encode(burst burst, gr_complex* out, int offset, int room);
    void begin_flush(int offset);
    void tag_start(int offset);
    void tag(int offset, const char* key, const pmt::pmt_t& value);

    gr::block& d_owner;
    const padding d_padding;
    const bool d_full_power;
    kernel::transmitter d_kernel;
    std::vector<gr_complex> d_held;
    int d_unsent = 0;
    bool d_owes_flush = false;
    uint64_t d_written = 0; // unlike the block's own count, never reset
    std::deque<burst> d_in_buffer, d_again;
    std::atomic<uint64_t> d_sent{0};

    std::mutex d_mutex; // guards the mode
    std::string d_modulation, d_code_rate;
};

} // namespace gr::vofdm
