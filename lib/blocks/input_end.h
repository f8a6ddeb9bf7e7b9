#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::vofdm {

/*!
 * The items that are left, once no more will come. The scheduler reads the same flag before it
 * calls forecast(), so a block that asks there is never ended unawares.
 */
inline std::optional<int> items_before_end(const gr::block& block)
{
    const auto input = block.detail()->input(0);
    const gr::thread::scoped_lock lock(*input->mutex());
    return input->done() ? std::optional(input->items_available()) : std::nullopt;
}

} // namespace gr::vofdm
