#pragma once

#include <gnuradio/vofdm/symbol_block.h>

namespace gr::vofdm {

//! Bytes in; the L - P data blocks of each symbol out.
class VOFDM_API vb_mapper : public symbol_block
{
public:
    using sptr = std::shared_ptr<vb_mapper>;
    using symbol_block::symbol_block;

    /*!
     * With `pad`, zeros fill the last symbol. It gets a "padding" tag that counts them, by which
     * vb_demapper leaves them out.
     *
     * With a `length_tag`, each tagged packet takes whole symbols, which go out at once.
     */
    static sptr make(const kernel::config& config, bool pad = false,
                     const std::string& length_tag = "");
};

} // namespace gr::vofdm
