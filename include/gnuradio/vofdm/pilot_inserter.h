#pragma once

#include <gnuradio/vofdm/symbol_block.h>

namespace gr::vofdm {

//! L - P data blocks in; L blocks out, with evenly spaced pilots.
class VOFDM_API pilot_inserter : public symbol_block
{
public:
    using sptr = std::shared_ptr<pilot_inserter>;
    using symbol_block::symbol_block;

    static sptr make(const kernel::config& config);
};

} // namespace gr::vofdm
