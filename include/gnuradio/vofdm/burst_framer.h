#pragma once

#include <gnuradio/vofdm/kernel/numerology.h>
#include <gnuradio/vofdm/symbol_block.h>

namespace gr::vofdm {

//! Symbols with a prefix of `cp_len` in; tagged bursts that a radio can send out.
class VOFDM_API burst_framer : public symbol_block
{
public:
    using sptr = std::shared_ptr<burst_framer>;
    using symbol_block::symbol_block;

    //! `padding` zeros go on each side of a burst. With `pad`, silent symbols fill the last one.
    //! Without `scramble`, versions 1.0 and 1.1 can receive the bursts, but peaks lower them.
    static sptr make(const kernel::numerology& numerology, int cp_len, int num_symbols = 8,
                     int padding = 500, bool pad = false, bool scramble = true);
    //! For symbols with an embedded pilot.
    static sptr make_embedded(const kernel::config& config, int num_symbols = 8, int padding = 500,
                              bool pad = false);
};

} // namespace gr::vofdm
