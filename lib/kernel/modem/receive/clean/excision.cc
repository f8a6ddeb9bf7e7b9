#include "excision.h"
#include "common/packs.h"
#include "common/vectors.h"
#include "impulses.h"

#include <algorithm>
#include <utility>

namespace gr::vofdm::kernel {
namespace {

constexpr int group = 8;
// Over the background: a group with an interferer, a group on its skirts, and a bin in those.
constexpr float interferer = 16, skirt = 2.5f, single_bin = 4;
constexpr double guard_edge = 0.415;
constexpr float guard_share = 0.2f;

void group_levels(const cfloat* spectrum, int count, float* levels)
{
    vectorised([=](auto width) {
        constexpr int step = pack_size<float, width>;
        for (int g = 0; g < count; g++) {
            pack<float, step> sum{};
            for (int k = 0; k < group; k += step)
                sum = sum + squares(place<float, step>{group * g + k}(spectrum));
            const cfloat parts = total(sum);
            levels[g] = (parts.real() + parts.imag()) / group;
        }
    });
}

} // namespace

excision::excision(int size)
    : d_forward(fft::forward, size),
      d_inverse(size),
      d_window(size),
      d_groups(size / group),
      d_samples(size),
      d_spectrum(size),
      d_mask(size)
{
    for (int n = 0; n < size; n++) // and the inverse FFT's scale
        d_window[n] = std::pow(std::sin(pi * n / size), 2) / size;
}

// The background is the frame's own, so a tone that a burst drowns is left alone within it.
bool excision::find(const cfloat* samples, const std::optional<guard_band>& guard)
{
    const int size = d_window.size();
    weigh(blank_impulses(samples, size, d_blanked), d_window.data(), size, d_samples.data());
    d_forward(d_samples.data(), d_spectrum.data());
    // Training takes DC out, with no notch.
    const cfloat near_dc[] = {std::exchange(d_spectrum[size - 1], 0),
                              std::exchange(d_spectrum[0], 0), std::exchange(d_spectrum[1], 0)};
    group_levels(d_spectrum.data(), d_groups.size(), d_groups.data());
    const float mean = mean_of(d_groups.data(), d_groups.size()) + energy(near_dc, 3) / size;
    float background = std::max(ranked(d_groups, d_groups.size() * 7 / 10), 1e-10f * mean);
    if (guard)
        background = confine(*guard, background);
    if (!count_above(d_groups.data(), d_groups.size(), interferer * background))
        return false;
    mark(background);
    d_spectrum[size - 1] = near_dc[0], d_spectrum[0] = near_dc[1], d_spectrum[1] = near_dc[2];
    d_inverse(d_spectrum.data(), d_mask, d_samples.data());
    return true;
}

//! Zeroes the groups outside the guard band, and returns the background of those within.
float excision::confine(const guard_band& guard, float background)
{
    std::vector<float> within;
    for (size_t g = 0; g < d_groups.size(); g++) {
        const double from_carrier = (g + 0.5) / d_groups.size() - guard.cfo.value_or(0);
        if (std::fabs(from_carrier - std::rint(from_carrier)) > guard_edge)
            within.push_back(d_groups[g]);
        else
            d_groups[g] = 0;
    }
    return guard.cfo ? std::max(guard_share * background, median(within)) : background;
}

void excision::mark(float background)
{
    const int size = d_mask.size(), count = d_groups.size();
    std::fill(d_mask.begin(), d_mask.end(), 0);
    const auto mark_bins = [&](int g) {
        for (int k = group * g; k < group * (g + 1); k++)
            if (power(d_spectrum[k]) > single_bin * background)
                d_mask[(k - 1) & (size - 1)] = d_mask[k] = d_mask[(k + 1) & (size - 1)] = 1;
    };
    for (int g = 0; g < count; g++) {
        if (!(d_groups[g] > interferer * background))
            continue;
        mark_bins(g);
        for (const int step :
             {-1, 1}) // down each skirt, to the group after it or the next interferer
            for (int next = g;;) {
                mark_bins(next = (next + step) & (count - 1));
                if (!(d_groups[next] > skirt * background) ||
                    d_groups[next] > interferer * background)
                    break;
            }
    }
    d_mask[0] = d_mask[1] | d_mask[size - 1];
}

} // namespace gr::vofdm::kernel
