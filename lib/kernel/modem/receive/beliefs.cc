#include "beliefs.h"
#include "common/simd.h"

#include <algorithm>
#include <numeric>

namespace gr::vofdm::kernel {
namespace {

constexpr float damping = 0.7f;

//! Turns each LLR, plus `weight` times another, into the mean of its bit as a sign.
VOFDM_VECTORISED void to_signs(const float* more, float weight, int count, float* __restrict llrs)
{
    for (int k = 0; k < count; k++) {
        const float llr = llrs[k] + weight * more[k], odds = fast_exp(-std::fabs(llr));
        llrs[k] = std::copysign((1 - odds) / (1 + odds), llr);
    }
}

//! With the bits as independent signs s, a Gray-coded level is s0 (4 - s1 (2 - s2)), or its like.
template <int Bits>
struct soft_points {
    VOFDM_VECTORISED static void of(const float* signs, int count, float* __restrict means,
                                    float* __restrict variances)
    {
        constexpr int axes = Bits > 1 ? 2 : 1, depth = Bits / axes;
        constexpr float unit = axes * ((1 << 2 * depth) - 1) / 3.f;
        for (int k = 0; k < count; k++) {
            float variance = 0, parts[2] = {};
            for (int axis = 0; axis < axes; axis++) {
                const float* own = signs + k * Bits + axis * depth;
                float mean = own[depth - 1], square = 1;
                for (int step = 1; step < depth; step++) {
                    square += (1 << 2 * step) - (2 << step) * mean;
                    mean = own[depth - 1 - step] * ((1 << step) - mean);
                }
                parts[axis] = mean * (1 / std::sqrt(unit));
                variance += square - mean * mean;
            }
            means[2 * k] = parts[0], means[2 * k + 1] = parts[1];
            variances[k] = std::fabs(variance) * (1 / unit);
        }
    }
};

VOFDM_VECTORISED void move_toward(const cfloat* posterior, const cfloat* seen, float ratio,
                                  int count, cfloat* __restrict means)
{
    const float step = damping / (1 - ratio);
    for (int k = 0; k < count; k++)
        means[k] = (1 - damping) * means[k] + step * (posterior[k] - ratio * seen[k]);
}

} // namespace

void beliefs::reset(int num_symbols)
{
    const numerology& sizes = d_frame.sizes;
    means.assign(num_symbols * sizes.symbol_size(), 0);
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
                    const std::vector<float>& llrs, std::vector<float>& added)
{
    const int size = d_frame.sizes.block_size, count = seen.means.size(),
              bits = llrs.size() / count;
    const bool alone = size == 1; // such a point learns nothing from its own LLRs
    to_signs(llrs.data(), !alone, llrs.size(), added.data());
    d_posterior.resize(count);
    d_spread.resize(count);
    const auto kernel = bits == 1   ? soft_points<1>::of
                        : bits == 2 ? soft_points<2>::of
                        : bits == 4 ? soft_points<4>::of
                                    : soft_points<6>::of;
    kernel(added.data(), count, reinterpret_cast<float*>(d_posterior.data()), d_spread.data());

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
