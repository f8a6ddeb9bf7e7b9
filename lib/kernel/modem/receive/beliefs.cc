#include "beliefs.h"
#include "common/packs.h"
#include "common/vectors.h"

#include <algorithm>
#include <numeric>

namespace gr::vofdm::kernel {
namespace {

constexpr float damping = 0.7f;

void move_toward(const cfloat* posterior, const cfloat* seen, float ratio, int count, cfloat* means)
{
    const float step = damping / (1 - ratio);
    for_packs(count, [=](auto at) {
        at.put(means, at(means) * (1 - damping) + (at(posterior) - at(seen) * ratio) * step);
    });
}

} // namespace

void beliefs::reset(int num_symbols)
{
    const numerology& sizes = d_frame.sizes;
    set_zeros(means, num_symbols * sizes.symbol_size());
    variances.assign(num_symbols * sizes.num_blocks, 0);
    for (int symbol = 0; symbol < num_symbols; symbol++)
        for (const int block : d_frame.data_blocks)
            variances[symbol * sizes.num_blocks + block] = 1;
}

void beliefs::know(const std::vector<int>& slots, const std::vector<cfloat>& points)
{
    for (size_t k = 0, size = d_frame.sizes.block_size; k < slots.size(); k++) {
        std::copy_n(&points[k * size], size, &means[slots[k] * size]);
        variances[slots[k]] = 0;
    }
}

void beliefs::learn(const std::vector<int>& slots, const soft_blocks& seen,
                    const constellation& alphabet, const std::vector<float>& added)
{
    const int size = d_frame.sizes.block_size, count = seen.means.size();
    const bool alone = size == 1; // such a point learns nothing from how it was seen
    d_precision.resize(count);
    for (size_t k = 0; k < slots.size(); k++)
        std::fill_n(&d_precision[k * size], size, alone ? 0 : 1 / seen.variances[k]);
    d_posterior.resize(count);
    d_spread.assign(count, 0);
    alphabet.posterior(seen.means.data(), d_precision.data(), added.data(), count,
                       d_posterior.data(), d_spread.data());

    for (size_t k = 0; k < slots.size(); k++) {
        const float* spread = &d_spread[k * size];
        const float posterior = std::accumulate(spread, spread + size, 0.f) / size;
        // The posterior can be wider than what was seen. A belief is never worse than none.
        const float noise = seen.variances[k];
        const float ratio = alone ? 0 : std::min(posterior / noise, 1 / (1 + noise));
        move_toward(&d_posterior[k * size], &seen.means[k * size], ratio, size,
                    &means[slots[k] * size]);
        float& variance = variances[slots[k]];
        variance += damping * ((alone ? posterior : noise * ratio / (1 - ratio)) - variance);
    }
}

} // namespace gr::vofdm::kernel
