#include "priors.h"
#include "common/packs.h"
#include "common/vectors.h"

#include <algorithm>
#include <numeric>

namespace gr::vofdm::kernel {
namespace {

void move_toward(const cfloat* posterior, const cfloat* equalized, float ratio, float damping,
                 int count, cfloat* means)
{
    const float step = damping / (1 - ratio);
    for_packs(count, [=](auto at) {
        at.put(means, at(means) * (1 - damping) + (at(posterior) - at(equalized) * ratio) * step);
    });
}

} // namespace

void priors::reset(int num_symbols)
{
    const numerology& sizes = d_resources.sizes;
    d_start_share = 1;
    set_zeros(means, num_symbols * sizes.symbol_size());
    variances.assign(num_symbols * sizes.num_blocks, 0);
    for (int symbol = 0; symbol < num_symbols; symbol++)
        for (const int block : d_resources.data_blocks)
            variances[symbol * sizes.num_blocks + block] = 1;
}

void priors::set_known(const std::vector<int>& slots, const std::vector<cfloat>& points)
{
    for (size_t k = 0, size = d_resources.sizes.block_size; k < slots.size(); k++) {
        std::copy_n(&points[k * size], size, &means[slots[k] * size]);
        variances[slots[k]] = 0;
    }
}

void priors::update(const std::vector<int>& slots, const soft_blocks& equalized,
                    const constellation& alphabet, const std::vector<float>& extrinsic,
                    float damping)
{
    const int size = d_resources.sizes.block_size, count = equalized.means.size();
    const bool is_ofdm = size == 1; // then only the code counts
    d_precision.resize(count);
    for (size_t k = 0; k < slots.size(); k++)
        std::fill_n(&d_precision[k * size], size, is_ofdm ? 0 : 1 / equalized.variances[k]);
    d_posterior.resize(count);
    d_posterior_var.assign(count, 0);
    alphabet.posterior(equalized.means.data(), d_precision.data(), extrinsic.data(), count,
                       d_posterior.data(), d_posterior_var.data());

    for (size_t k = 0; k < slots.size(); k++) {
        const float* each = &d_posterior_var[k * size];
        const float posterior_var = std::accumulate(each, each + size, 0.f) / size;
        const float noise = equalized.variances[k];
        float ratio = 0, new_variance = posterior_var;
        if (!is_ofdm) {
            ratio = std::min(posterior_var / noise, 1 / (1 + noise));
            new_variance = noise * ratio / (1 - ratio);
        }
        move_toward(&d_posterior[k * size], &equalized.means[k * size], ratio, damping, size,
                    &means[slots[k] * size]);
        variances[slots[k]] += damping * (new_variance - variances[slots[k]]);
    }
    d_slots = slots;
    d_start_share *= 1 - damping;
}

const soft_blocks& priors::unshrunk()
{
    if (d_start_share == 1 || d_start_share == 0)
        return *this;
    const int size = d_resources.sizes.block_size;
    const float gain = 1 / (1 - d_start_share);
    d_unshrunk = *this;
    for (const int slot : d_slots) {
        scale(&means[slot * size], gain, size, &d_unshrunk.means[slot * size]);
        d_unshrunk.variances[slot] = std::max(variances[slot] - d_start_share, 0.f) * gain;
    }
    return d_unshrunk;
}

} // namespace gr::vofdm::kernel
