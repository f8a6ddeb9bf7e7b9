#include "excision.h"
#include "common/packs.h"
#include "common/vectors.h"

#include <algorithm>
#include <utility>

namespace gr::vofdm::kernel {
namespace {

constexpr int group = 8;
// A group of bins holds an interferer when it is this far above the usual level. No fade's peak is.
constexpr float seed = 16;
constexpr float skirt = 2.5f;
constexpr float single_bin = 4;
// A sample is an impulse when its power is this far above the mean of the others.
constexpr float impulse = 12;

struct spread {
    float mean, peak;
};

spread spread_round(cfloat centre, const cfloat* samples, int count)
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
        return spread{(parts.real() + parts.imag()) / count, peak};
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

void average_pairs(const float* in, int pairs, float* out)
{
    vectorised([=] {
#pragma omp simd
        for (int k = 0; k < pairs; k++)
            out[k] = (in[2 * k] + in[2 * k + 1]) / 2;
    });
}

} // namespace

const cfloat* blank(const cfloat* samples, int count, std::vector<cfloat>& scratch)
{
    const cfloat mean = sum(samples, count) / float(count);
    const spread all = spread_round(mean, samples, count);
    if (!(all.peak > impulse * all.mean))
        return samples;
    std::vector<float> levels(count);
    float* const level = levels.data();
    for_packs(count, [=](auto at) { at.put(level, power(at(samples) - mean)); });
    const float limit = impulse * mean_below(level, count, impulse * all.mean);
    scratch.assign(samples, samples + count);
    std::vector<int> impulses;
    for (int n = 0; n < count; n++)
        if (level[n] > limit)
            impulses.push_back(n), scratch[n] = 0;
    const cfloat rest = sum(scratch.data(), count) / float(count - impulses.size());
    for (const int n : impulses)
        scratch[n] = rest;
    return scratch.data();
}

excision::excision(int size)
    : d_forward(fft::forward, size),
      d_inverse(fft::inverse, size),
      d_window(size),
      d_level(size),
      d_work(size),
      d_groups(size / group),
      d_samples(size),
      d_spectrum(size),
      d_mask(size)
{
    for (int n = 0; n < size; n++) // and the inverse FFT's scale
        d_window[n] = std::pow(std::sin(pi * n / size), 2) / size;
}

// The usual level is the frame's own, so a tone that a burst drowns is left alone within it.
bool excision::find(const cfloat* samples)
{
    const int size = d_window.size();
    weigh(blank(samples, size, d_blanked), d_window.data(), size, d_samples.data());
    d_forward(d_samples.data(), d_spectrum.data());
    powers(d_spectrum.data(), size, d_level.data());
    float at_dc = 0;
    for (const int k : {size - 1, 0, 1}) // training takes DC out, with no notch
        at_dc += std::exchange(d_level[k], 0);
    average_pairs(d_level.data(), size / 2, d_work.data());
    average_pairs(d_work.data(), size / 4, &d_work[size / 2]);
    average_pairs(&d_work[size / 2], size / group, d_groups.data());
    const float mean = mean_of(d_groups.data(), d_groups.size()) + at_dc / size;
    const float usual = std::max(ranked(d_groups, d_groups.size() * 7 / 10), 1e-10f * mean);
    if (!count_above(d_groups.data(), d_groups.size(), seed * usual))
        return false;
    mark(usual);
    std::copy(d_mask.begin(), d_mask.end(), d_work.begin());
    weigh(d_spectrum.data(), d_work.data(), size, d_spectrum.data());
    d_inverse(d_spectrum.data(), d_samples.data());
    return true;
}

void excision::mark(float usual)
{
    const int size = d_mask.size(), count = d_groups.size();
    std::fill(d_mask.begin(), d_mask.end(), 0);
    const auto mark_bins = [&](int g) {
        for (int k = group * g; k < group * (g + 1); k++)
            if (d_level[k] > single_bin * usual)
                d_mask[(k - 1) & (size - 1)] = d_mask[k] = d_mask[(k + 1) & (size - 1)] = 1;
    };
    for (int g = 0; g < count; g++) {
        if (!(d_groups[g] > seed * usual))
            continue;
        mark_bins(g);
        for (const int step : {-1, 1}) // down each skirt, to the group after it or the next seed
            for (int next = g;;) {
                mark_bins(next = (next + step) & (count - 1));
                if (!(d_groups[next] > skirt * usual) || d_groups[next] > seed * usual)
                    break;
            }
    }
    d_mask[0] = d_mask[1] | d_mask[size - 1];
}

} // namespace gr::vofdm::kernel
