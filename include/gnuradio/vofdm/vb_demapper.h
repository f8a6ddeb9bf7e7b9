#pragma once

#include <gnuradio/vofdm/symbol_block.h>

namespace gr::vofdm {

//! The L - P data blocks of each symbol in; bytes out.
class VOFDM_API vb_demapper : public symbol_block
{
public:
    using sptr = std::shared_ptr<vb_demapper>;
    using symbol_block::symbol_block;

    //! With a `length_tag`, the bytes come out as the packets that vb_mapper took.
    static sptr make(const kernel::config& config, const std::string& length_tag = "");
};

} // namespace gr::vofdm
