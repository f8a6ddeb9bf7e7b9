#pragma once

#include <gnuradio/vofdm/packet_tx.h>

namespace gr::vofdm {

//! Where a stream of bytes is cut into packets.
struct cutting {
    int payload_size = 1000;
    //! Unless it is empty, each tag of this name starts a packet and gives its length.
    std::string length_tag;
    //! Seconds after which untagged bytes go out without filling a packet.
    double max_wait = 0.1;
};

//! Bytes in; bursts out, tagged as by packet_tx. It takes bytes only as fast as it sends them.
class VOFDM_API stream_tx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<stream_tx>;

    static sptr make(const kernel::numerology& numerology = {},
                     const std::string& modulation = "qpsk", const std::string& code_rate = "1/2",
                     const cutting& cutting = {}, padding padding = {}, bool full_power = false);

    //! Applies from the next burst that is built. So does a dict or a pair on port "mode".
    virtual void set_mode(const std::string& modulation, const std::string& code_rate) = 0;
    //! Packets and bytes sent.
    virtual std::map<std::string, uint64_t> counters() = 0;
};

} // namespace gr::vofdm
