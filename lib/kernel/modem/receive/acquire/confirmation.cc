#include "confirmation.h"
#include "common/vectors.h"
#include "timing.h"

namespace gr::vofdm::kernel {
namespace {

constexpr double min_focus = 0.35, min_wide_focus = 0.7;
constexpr double min_bins = 12;

bool is_wideband(const std::vector<cfloat>& response)
{
    double total = 0, squares = 0;
    for (const cfloat& bin : response) {
        total += power(bin);
        squares += power(bin) * power(bin);
    }
    return total * total > min_bins * squares;
}

bool is_compact(double focus, double flat, double least)
{
    return focus > flat + least * (1 - flat);
}

} // namespace

std::optional<found_preamble> confirmation::confirm(const cfloat* samples)
{
    const auto found = judge(d_offset.estimate(samples, 1));
    return found ? found : judge(d_offset.estimate(samples, 2));
}

std::optional<found_preamble> confirmation::judge(carrier_offset offset)
{
    const int period = d_resources.sizes.period(), prefix = d_resources.sizes.cp_len;
    if (!is_wideband(offset.response))
        return std::nullopt;
    const auto profile = powers(impulse_response(d_resources, std::move(offset.response)));
    const delay_span span = strongest_span(profile, prefix);
    const int wide = std::min(2 * prefix, period / 2);
    if (!is_compact(span.focus, double(prefix) / period, min_focus) &&
        !is_compact(strongest_span(profile, wide).focus, double(wide) / period, min_wide_focus))
        return std::nullopt;
    return found_preamble{centre_delay(profile, span, prefix) - period, offset.cfo, span.focus};
}

} // namespace gr::vofdm::kernel
