#pragma once

#include <gnuradio/vofdm/symbol_block.h>

namespace gr::vofdm {

//! The L - P data blocks of each symbol in; bytes out.
class VOFDM_API vb_demapper : public symbol_block
{
public:
    using sptr = std::shared_ptr<vb_demapper>;
    using symbol_block::symbol_block;

    static sptr make(const kernel::config& config);
};

} // namespace gr::vofdm
