#pragma once

#include <gnuradio/vofdm/symbol_block.h>

namespace gr::vofdm {

//! Bytes in; the L - P data blocks of each symbol out.
class VOFDM_API vb_mapper : public symbol_block
{
public:
    using sptr = std::shared_ptr<vb_mapper>;
    using symbol_block::symbol_block;

    static sptr make(const kernel::config& config);
};

} // namespace gr::vofdm
