#include "noise.h"
#include "common/vectors.h"
#include "modem/format/resource_grid.h"

#include <algorithm>
#include <numeric>

namespace gr::vofdm::kernel {
namespace {

constexpr int group = 16;
constexpr float noisy = 3;
constexpr double min_noise = 1e-6;
constexpr float outlier = 12;

std::vector<float> group_means(const std::vector<float>& levels, float least)
{
    constexpr int empty_bins = group - group / preamble_step;
    std::vector<float> means(levels.size() / group);
    for (size_t g = 0; g < means.size(); g++) {
        const float* first = &levels[g * group];
        means[g] = std::max(std::accumulate(first, first + group, 0.f) / empty_bins, least);
    }
    return means;
}

} // namespace

coloured_noise estimate_noise(std::vector<cfloat> spectrum, const std::vector<cfloat>& dc_spectrum,
                              double dc_norm, double level)
{
    const int size = spectrum.size();
    const float dc_energy = energy(dc_spectrum) + 1e-6 * dc_norm * dc_norm;
    const cfloat dc = inner(dc_spectrum.data(), spectrum.data(), size) / dc_energy;
    add_scaled(dc_spectrum.data(), -dc, size, spectrum.data());

    const auto groups = group_means(powers(spectrum), min_noise * level + 1e-30);
    const float limit = noisy * median(groups);
    double total = 0, count = 0;
    for (const float each : groups)
        if (each <= limit) {
            total += each;
            count++;
        }
    coloured_noise noise{total / count, std::vector<float>(size, 1)};
    for (size_t g = 0; g < groups.size(); g++)
        if (groups[g] > limit)
            std::fill_n(&noise.whitening[g * group], group, std::sqrt(noise.variance / groups[g]));
    return noise;
}

std::vector<float> outlier_weights(std::vector<float> levels, float noise_var)
{
    if (count_above(levels.data(), levels.size(), outlier * noise_var) == 0)
        return {};
    const float usual = std::max(median(levels) / std::log(2.f), noise_var);
    if (count_above(levels.data(), levels.size(), outlier * usual) == 0)
        return {};
    for (float& level : levels)
        level = level > outlier * usual ? usual / level : 1;
    return levels;
}

} // namespace gr::vofdm::kernel
