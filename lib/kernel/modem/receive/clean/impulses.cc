#include "impulses.h"
#include "common/packs.h"
#include "common/vectors.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr float threshold = 12;

struct power_statistics {
    float mean, peak;
};

power_statistics power_about(cfloat centre, const cfloat* samples, int count)
{
    return vectorised([=](auto width) {
        constexpr int step = pack_size<float, width>;
        lanes<float, 2 * step> peaks{};
        float peak = 0;
        const cfloat parts = sum_packs(width, count, [&](auto at) {
            const auto moved = at(samples) - centre;
            if constexpr (std::is_same_v<decltype(at), single_place>)
                peak = std::max(peak, power(moved));
            else
                peaks = peaks > power(moved) ? peaks : power(moved);
            return squares(moved);
        });
        for (int k = 0; k < step; k++)
            peak = std::max<float>(peak, peaks[2 * k]);
        return power_statistics{(parts.real() + parts.imag()) / count, peak};
    });
}

//! The mean of the levels up to `limit`.
float mean_below(const float* levels, int count, float limit)
{
    return vectorised([=] {
        float total = 0, inside = 0;
#pragma omp simd reduction(+ : total, inside)
        for (int n = 0; n < count; n++)
            total += levels[n] <= limit ? levels[n] : 0, inside += levels[n] <= limit ? 1.f : 0;
        return total / inside;
    });
}

//! Overwrites the levels: with 1 up to `limit`, and 0 above it.
const float* mark_below(float* levels, int count, float limit)
{
    vectorised([=] {
        for (int n = 0; n < count; n++)
            levels[n] = levels[n] > limit ? 0 : 1;
    });
    return levels;
}

} // namespace

const cfloat* blank_impulses(const cfloat* samples, int count, std::vector<cfloat>& scratch)
{
    const cfloat mean = sum(samples, count) / float(count);
    const power_statistics all = power_about(mean, samples, count);
    if (!(all.peak > threshold * all.mean))
        return samples;
    std::vector<float> levels(count);
    float* const level = levels.data();
    for_packs(count, [=](auto at) { at.put(level, power(at(samples) - mean)); });
    const float limit = threshold * mean_below(level, count, threshold * all.mean);
    const float* const kept = mark_below(level, count, limit);
    scratch.resize(count);
    cfloat* const out = scratch.data();
    weigh(samples, kept, count, out);
    const cfloat rest = sum(out, count) / float(count_above(kept, count, 0));
    for_packs(count, [=](auto at) { at.put(out, (at(out) - rest) * at(kept) + rest); });
    return scratch.data();
}

} // namespace gr::vofdm::kernel
