#pragma once

#include "turbo.h"

#include <list>

namespace gr::vofdm::kernel {

//! Hybrid ARQ: a link's frame that failed is kept, and decoded again when more parity comes.
class harq
{
public:
    //! `latest` and `code` are the decoder's, which reads this burst's points from the first.
    harq(const resource_grid& resources, layouts& layouts, turbo& latest, payload_code& code)
        : d_resources(resources), d_layouts(layouts), d_latest(latest), d_code(code)
    {
    }

    //! Says whether the frame's CRC holds.
    bool decode(const header& header, const received_burst& burst, const attempt& attempt,
                std::vector<uint8_t>& payload);

private:
    //! Its first burst, and the soft bits of the others together.
    struct kept_frame {
        kernel::header header;
        received_burst burst;
        kernel::attempt attempt;
        kernel::soft_bits soft_bits;

        size_t size() const;
    };

    //! A burst that starts at 0 begins anew, and gets nothing.
    std::optional<kept_frame> take(const header& header);
    //! The oldest makes room.
    void keep(kept_frame frame);
    size_t size() const;

    const resource_grid& d_resources;
    layouts& d_layouts;
    turbo& d_latest;
    payload_code& d_code;
    //! For kept bursts, so that the latest one's estimators stay valid.
    std::optional<turbo> d_first;
    std::list<kept_frame> d_kept;
};

} // namespace gr::vofdm::kernel
