#pragma once

#include <gnuradio/block.h>
#include <gnuradio/vofdm/kernel/numerology.h>

namespace gr::vofdm {

//! A radio's samples in; the symbols of each burst out, the first tagged "burst", "snr_db" and
//! "cfo".
class VOFDM_API burst_sync : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_sync>;

    static sptr make(const kernel::numerology& numerology, int cp_len, int num_symbols = 8);
    //! For symbols with an embedded pilot.
    static sptr make_embedded(const kernel::config& config, int num_symbols = 8);

    //! That of the latest burst; NaN before the first.
    virtual double snr_db() const = 0;
};

} // namespace gr::vofdm
