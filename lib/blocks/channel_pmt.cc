#include "channel_pmt.h"

#include <algorithm>

namespace gr::vofdm {

pmt::pmt_t paths_to_pmt(const kernel::paths& paths)
{
    const pmt::pmt_t delays = pmt::init_f64vector(paths.delays.size(), paths.delays);
    const pmt::pmt_t gains = pmt::init_c64vector(paths.gains.size(), paths.gains);
    return with(with(pmt::make_dict(), "delays", delays), "gains", gains);
}

pmt::pmt_t channel_to_pmt(const kernel::channel_estimate& channel)
{
    std::vector<double> shifts = channel.dopplers;
    shifts.resize(channel.delays.size());
    pmt::pmt_t dict =
        with(paths_to_pmt(channel), "dopplers", pmt::init_f64vector(shifts.size(), shifts));
    dict = with(dict, "method", pmt::intern(channel.method));
    return with(dict, "noise_var", pmt::from_double(channel.noise_var));
}

pmt::pmt_t estimate_to_pmt(const kernel::channel_estimate& estimate)
{
    const pmt::pmt_t dict =
        with(channel_to_pmt(estimate), "refitted", pmt::from_bool(estimate.refitted));
    return with(dict, "samples_read", pmt::from_long(estimate.samples_read));
}

std::optional<kernel::channel_estimate> channel_from_pmt(const pmt::pmt_t& dict)
{
    const auto entry = [&](const char* key) {
        return pmt::dict_ref(dict, pmt::intern(key), pmt::PMT_NIL);
    };
    kernel::channel_estimate channel;
    try {
        channel.delays = pmt::f64vector_elements(entry("delays"));
        channel.gains = pmt::c64vector_elements(entry("gains"));
        channel.noise_var = pmt::to_double(entry("noise_var"));
        if (const pmt::pmt_t shifts = entry("dopplers"); !pmt::is_null(shifts))
            channel.dopplers = pmt::f64vector_elements(shifts);
    } catch (const std::logic_error&) {
        return std::nullopt;
    }
    const auto suits = [&](const std::vector<double>& values) {
        const auto is_finite = [](double value) { return std::isfinite(value); };
        return values.size() == channel.gains.size() &&
               std::all_of(values.begin(), values.end(), is_finite);
    };
    if (!suits(channel.delays) || !(channel.dopplers.empty() || suits(channel.dopplers)))
        return std::nullopt;
    return channel;
}

pmt::pmt_t taps_for_display(const kernel::paths& paths, int span)
{
    long first = 0;
    for (const double delay : paths.delays)
        first = std::min(first, std::lrint(delay));
    return pmt::init_c32vector(span, kernel::impulse_response(paths, first, span));
}

} // namespace gr::vofdm
