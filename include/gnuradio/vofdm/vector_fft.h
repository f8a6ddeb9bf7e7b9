#pragma once

#include <gnuradio/vofdm/symbol_block.h>

namespace gr::vofdm {

//! The prefix and N samples in; L vector blocks out.
class VOFDM_API vector_fft : public symbol_block
{
public:
    using sptr = std::shared_ptr<vector_fft>;
    using symbol_block::symbol_block;

    static sptr make(const kernel::config& config);
};

} // namespace gr::vofdm
