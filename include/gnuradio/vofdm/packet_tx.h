#pragma once

#include <gnuradio/sync_block.h>
#include <gnuradio/vofdm/kernel/numerology.h>
#include <gnuradio/vofdm/limits.h>

#include <map>

namespace gr::vofdm {

//! Zeros before and after a burst, and then up to a multiple of its length.
struct padding {
    int before = 0;
    int after = 0;
    int multiple = 1;
    //! Zeros that follow, as a burst of their own, whenever nothing more is waiting.
    int flush = 0;
};

/*!
 * PDUs of bytes in, on port "pdus"; bursts out, tagged packet_len, tx_sob and tx_eob.
 * A tx_time in a PDU's metadata becomes a tag.
 */
class VOFDM_API packet_tx : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<packet_tx>;

    static sptr make(const kernel::numerology& numerology = {},
                     const std::string& modulation = "qpsk", const std::string& code_rate = "1/2",
                     padding padding = {}, int queue_bytes = limits::max_queue_bytes,
                     bool full_power = false);

    //! Applies from the next burst that is built. So does a dict or a pair on port "mode".
    virtual void set_mode(const std::string& modulation, const std::string& code_rate) = 0;
    //! PDUs sent, queued, malformed, and overflowed past `queue_bytes`.
    virtual std::map<std::string, uint64_t> counters() = 0;
};

} // namespace gr::vofdm
