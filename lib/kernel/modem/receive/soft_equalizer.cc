#include "soft_equalizer.h"
#include "common/packs.h"
#include "common/vectors.h"

#include <algorithm>
#include <numeric>

namespace gr::vofdm::kernel {
namespace {

// The share of the leakage that such a filter gets wrong.
constexpr float misfit = 0.05f;
// Noise this far over what is expected is a burst of it, which is then looked for in so many parts.
constexpr float burst_level = 2.5f;
constexpr int burst_parts = 8;
// Single precision resolves no less noise than this, relative to the signal.
constexpr float min_noise = 1e-7f;

//! The first four have an entry for each bin, and the others for each block.
void filter(const cfloat* bins, const cfloat* response, const float* leaking, cfloat* sum, int size,
            const float* variances, const float* misfits, float* gain, float* rest, int num_blocks,
            float noise_var)
{
    for_packs(num_blocks, [=](auto at) {
        const auto variance = at(variances), misfit = at(misfits);
        auto gains = at(gain), rests = at(rest);
        for (int row = 0; row < size; row += num_blocks) {
            const auto channel = at(response + row);
            const auto level = power(channel), noise = noise_var + at(leaking + row) * misfit;
            const auto inverse = 1 / (variance * level + noise);
            at.put(sum + row, at(sum + row) + at(bins + row) * conj(channel) * inverse);
            gains += level * inverse, rests += noise * inverse;
        }
        at.put(gain, gains), at.put(rest, rests);
    });
}

} // namespace

soft_equalizer::soft_equalizer(const numerology& sizes, leakage& leakage)
    : d_num_blocks(sizes.num_blocks),
      d_block_size(sizes.block_size),
      d_size(sizes.symbol_size()),
      d_leakage(leakage),
      d_rotation(d_num_blocks, d_block_size),
      d_response(d_size),
      d_filtered(d_size),
      d_leaking(d_size),
      d_misfit(d_num_blocks)
{
}

void soft_equalizer::equalize(const symbol_channel& channel, const soft_blocks& beliefs, int symbol,
                              soft_blocks& seen)
{
    const float* own = &beliefs.variances[symbol * d_num_blocks];
    const float doubt = mean_of(own, d_num_blocks);
    const float usual =
        doubt * energy(channel.responses, channel.orders * d_size) / d_size + channel.noise_var;
    const bool noise_burst = channel.extra_noise > (burst_level - 1) * usual;
    const int count = std::max(2 * channel.orders - 1, noise_burst * burst_parts);

    const cfloat* parts = channel.unexplained;
    d_leakage.leaking_power(channel.responses, channel.orders, d_leaking.data());
    if (count > 1) {
        d_parts.resize(count * d_size);
        d_leakage.window(parts, fades(count).data(), count, d_parts.data());
        parts = d_parts.data();
        d_leakage.from_neighbours(own, d_misfit.data());
        for (int l = 0; l < d_num_blocks; l++)
            d_misfit[l] = std::max(d_misfit[l] - own[l], 0.f) + misfit * d_misfit[l];
    }
    const auto noise = noise_burst
                           ? noise_by_part(channel, count, usual)
                           : std::vector<float>(count, channel.noise_var + channel.extra_noise);
    d_gain.assign(d_num_blocks, 1e-12f);
    d_rest.assign(d_num_blocks, 0);
    set_zeros(d_filtered, d_size);
    for (int part = 0; part < count; part++)
        filter(parts + part * d_size, response_at(channel, leakage::middle(part, count)),
               d_leaking.data(), d_filtered.data(), d_size, own, d_misfit.data(), d_gain.data(),
               d_rest.data(), d_num_blocks, noise[part] + min_noise);

    for (int l = 0; l < d_num_blocks; l++) {
        seen.variances[symbol * d_num_blocks + l] = d_rest[l] / d_gain[l];
        d_gain[l] = count * d_block_size / d_gain[l];
    }
    for (int row = 0; row < d_size; row += d_num_blocks)
        weigh(&d_filtered[row], d_gain.data(), d_num_blocks, &d_filtered[row]);
    cfloat* const points = &seen.means[symbol * d_size];
    d_rotation.to_blocks(d_filtered.data(), points);
    add_scaled(&beliefs.means[symbol * d_size], 1, d_size, points);
}

const std::vector<float>& soft_equalizer::fades(int count)
{
    std::vector<float>& fades = d_fades[count];
    for (int size = d_leakage.bins.size, k = fades.size(); k < count * size; k++) {
        const double at = std::clamp((k % size + 0.5) * count / size - 0.5, 0.0, count - 1.0);
        fades.push_back(std::max(1 - std::fabs(at - k / size), 0.0) / size);
    }
    return fades;
}

std::vector<float> soft_equalizer::noise_by_part(const symbol_channel& channel, int count,
                                                 float usual)
{
    std::vector<float> noise(count);
    const int size = d_leakage.bins.size;
    for (int part = 0; part < count; part++) {
        const float* fade = &fades(count)[part * size];
        noise[part] = energy(&d_parts[part * d_size], d_size) / d_size /
                      (std::inner_product(fade, fade + size, fade, 0.0) * size);
    }
    const float limit = burst_level * usual, most = *std::max_element(noise.begin(), noise.end());
    for (float& each : noise)
        each = each > limit ? each : channel.noise_var + 0.01f * std::max(most - limit, 0.f);
    return noise;
}

const cfloat* soft_equalizer::response_at(const symbol_channel& channel, double time)
{
    if (channel.orders == 1)
        return channel.responses;
    std::copy_n(channel.responses, d_size, d_response.data());
    for (int q = 1; q < channel.orders; q++)
        add_scaled(channel.responses + q * d_size, leakage::polynomial(q, time), d_size,
                   d_response.data());
    return d_response.data();
}

} // namespace gr::vofdm::kernel
