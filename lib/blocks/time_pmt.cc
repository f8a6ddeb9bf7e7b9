#include "time_pmt.h"

#include <algorithm>

namespace gr::vofdm {
namespace {

constexpr double max_seconds = 1e15;

std::optional<double> seconds_of(const pmt::pmt_t& value)
{
    if (!pmt::is_uint64(value) && !pmt::is_integer(value) && !pmt::is_real(value))
        return std::nullopt;
    const double seconds = pmt::is_uint64(value) ? pmt::to_uint64(value) : pmt::to_double(value);
    return seconds >= 0 && seconds < max_seconds ? std::optional(seconds) : std::nullopt;
}

} // namespace

std::optional<timestamp> time_from_pmt(const pmt::pmt_t& value)
{
    std::optional<double> first = seconds_of(value), second = 0;
    if (pmt::is_tuple(value) && pmt::length(value) == 2) {
        first = seconds_of(pmt::tuple_ref(value, 0));
        second = seconds_of(pmt::tuple_ref(value, 1));
    } else if (pmt::is_pair(value)) {
        first = seconds_of(pmt::car(value));
        second = seconds_of(pmt::cdr(value));
    }
    if (!first || !second)
        return std::nullopt;
    return timestamp{int64_t(*first), std::fmod(*first, 1) + *second};
}

pmt::pmt_t time_to_pmt(timestamp time)
{
    const double carry = std::floor(time.fraction);
    const uint64_t seconds = std::clamp(time.seconds + carry, 0.0, max_seconds);
    return pmt::make_tuple(pmt::from_uint64(seconds), pmt::from_double(time.fraction - carry));
}

} // namespace gr::vofdm
