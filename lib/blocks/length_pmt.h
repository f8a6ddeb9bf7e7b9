#pragma once

#include <pmt/pmt.h>

#include <algorithm>
#include <climits>

namespace gr::vofdm {

//! The items that a length tag counts, or 0 if it is no length.
inline int64_t length_in(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value))
        return std::min<uint64_t>(pmt::to_uint64(value), INT_MAX);
    return pmt::is_integer(value) ? std::clamp<long>(pmt::to_long(value), 0, INT_MAX) : 0;
}

} // namespace gr::vofdm
