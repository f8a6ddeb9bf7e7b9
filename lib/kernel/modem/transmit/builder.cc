#include "builder.h"
#include "common/vectors.h"

#include <algorithm>

namespace gr::vofdm::kernel {

float peak(const cfloat* samples, int count)
{
    return vectorised([=] {
        // Sizes order as their bits do, and whole numbers have the quicker maximum.
        const float* parts = reinterpret_cast<const float*>(samples);
        int32_t top = 0;
        for (int k = 0; k < 2 * count; k++)
            top = std::max(top, bit_cast<int32_t>(parts[k]) & INT32_MAX);
        return bit_cast<float>(top);
    });
}

void lower_to_range(cfloat* burst, int count, float top)
{
    if (top > 1)
        std::for_each(burst, burst + count, [top](cfloat& sample) { sample /= top; });
}

burst_builder::burst_builder(resource_grid& resources)
    : d_resources(resources), d_gain(burst_rms / std::sqrt(resources.sizes.symbol_size()))
{
    resources.preamble_bins.adjoint(resources.preamble.data());
    d_period = resources.preamble_bins.samples;
    scale(d_period.data(), d_gain * std::sqrt(preamble_step), d_period.size(), d_period.data());
}

float burst_builder::build(int num_symbols, cfloat* burst,
                           const std::function<const cfloat*(int)>& spectrum_of)
{
    comb& bins = d_resources.all_bins;
    cfloat* out = burst;
    for (int period = 0; period < preamble_periods; period++)
        out = std::copy_n(d_period.data(), d_period.size(), out);
    float top = peak(d_period.data(), d_period.size());
    for (int symbol = 0, prefix = d_resources.sizes.cp_len; symbol < num_symbols; symbol++) {
        bins.adjoint(spectrum_of(symbol));
        scale(bins.samples.data(), d_gain, bins.size, out + prefix);
        std::copy_n(out + bins.size, prefix, out);
        top = std::max(top, peak(out + prefix, bins.size)); // while it is still in the cache
        out += prefix + bins.size;
    }
    lower_to_range(burst, out - burst, top);
    return top;
}

} // namespace gr::vofdm::kernel
