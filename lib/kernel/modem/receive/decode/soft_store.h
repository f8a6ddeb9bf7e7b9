#pragma once

#include "modem/receive/track/received_burst.h"
#include "payload_code.h"

#include <list>

namespace gr::vofdm::kernel {

//! A link's frame that failed: its first burst, and the soft bits of the others together.
struct kept_frame {
    kernel::header header;
    received_burst burst;
    kernel::soft_bits soft_bits;

    size_t size() const;
};

//! Keeps frames until more parity comes. The oldest makes room.
class soft_store
{
public:
    //! A burst that starts at 0 begins anew, and gets nothing.
    std::optional<kept_frame> take(const header& header);
    void keep(kept_frame frame);

private:
    size_t size() const;

    std::list<kept_frame> d_kept;
};

} // namespace gr::vofdm::kernel
