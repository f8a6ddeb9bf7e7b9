#pragma once

#include <gnuradio/vofdm/symbol_block.h>

namespace gr::vofdm {

//! L vector blocks in; the prefix and N samples out.
class VOFDM_API vector_ifft_cp : public symbol_block
{
public:
    using sptr = std::shared_ptr<vector_ifft_cp>;
    using symbol_block::symbol_block;

    static sptr make(const kernel::config& config);
};

} // namespace gr::vofdm
