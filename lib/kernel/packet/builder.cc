#include "builder.h"
#include "../vectors.h"

namespace gr::vofdm::kernel {
namespace {

//! The largest |I| or |Q|.
VOFDM_VECTORISED float peak(const cfloat* samples, int count)
{
    const float* parts = reinterpret_cast<const float*>(samples);
    float top = 0;
#pragma omp simd reduction(max : top)
    for (int k = 0; k < 2 * count; k++)
        top = top > std::fabs(parts[k]) ? top : std::fabs(parts[k]);
    return top;
}

} // namespace

burst_builder::burst_builder(frame& frame)
    : d_frame(frame), d_gain(burst_rms / std::sqrt(frame.sizes.symbol_size()))
{
    frame.preamble_bins.adjoint(frame.preamble.data());
    d_period = frame.preamble_bins.samples;
    scale(d_period.data(), d_gain * std::sqrt(preamble_step), d_period.size(), d_period.data());
}

void burst_builder::build(int num_symbols, std::vector<cfloat>& samples,
                          const std::function<cfloat*(int)>& spectrum_of)
{
    comb& bins = d_frame.all_bins;
    const size_t first = samples.size();
    samples.reserve(first + preamble_periods * d_period.size() +
                    num_symbols * d_frame.sizes.symbol_samples());
    for (int period = 0; period < preamble_periods; period++)
        samples.insert(samples.end(), d_period.begin(), d_period.end());
    for (int symbol = 0; symbol < num_symbols; symbol++) {
        cfloat* spectrum = spectrum_of(symbol);
        scale(spectrum, d_gain, bins.count, spectrum);
        bins.adjoint(spectrum);
        samples.insert(samples.end(), bins.samples.end() - d_frame.sizes.cp_len,
                       bins.samples.end());
        samples.insert(samples.end(), bins.samples.begin(), bins.samples.end());
    }
    // A rare peak lowers the whole burst. Clipping it would cost the packet.
    if (const float top = peak(&samples[first], samples.size() - first); top > 1)
        for (size_t n = first; n < samples.size(); n++)
            samples[n] /= top;
}

} // namespace gr::vofdm::kernel
