#include "tap_picking.h"
#include "common/vectors.h"
#include <gnuradio/vofdm/kernel/fft.h>

#include <algorithm>
#include <numeric>

namespace gr::vofdm::kernel {
namespace {

// Fewer taps than this say too little about their own noise.
constexpr int min_statistics = 16;
constexpr int max_statistics = 1024;

} // namespace

std::vector<cfloat> dense_ifft(const std::vector<cfloat>& response)
{
    std::vector<cfloat> taps(response.size());
    fft(fft::inverse, taps.size())(response.data(), taps.data());
    scale(taps.data(), 1.0 / taps.size(), taps.size(), taps.data());
    return taps;
}

double tap_noise(const std::vector<cfloat>& taps, int max_taps)
{
    const int size = std::min<int>(taps.size(), std::max(max_statistics, 4 * max_taps));
    std::vector<double> level(size);
    std::transform(taps.end() - size, taps.end(), level.begin(),
                   [](cfloat tap) { return power(cdouble(tap)); });
    if (size < min_statistics) {
        std::sort(level.begin(), level.end());
        const int rest = std::max(size - max_taps, 0);
        return std::accumulate(level.begin(), level.begin() + rest, 0.0) / std::max(rest, 1);
    }
    std::nth_element(level.begin(), level.begin() + size / 4, level.end());
    double noise = level[size / 4] / std::log(4 / 3.0);
    for (int round = 0; round < 2; round++) {
        double sum = 0, count = 0;
        for (const double value : level) {
            sum += value <= 8 * noise ? value : 0;
            count += value <= 8 * noise;
        }
        noise = sum / count;
    }
    return noise;
}

paths pick_taps(const std::vector<cfloat>& taps, int max_taps, int span)
{
    const double total = energy(taps);
    if (!std::isfinite(total))
        return {};
    const double margin = taps.size() >= min_statistics ? std::log(span) + 6 : 1;
    const double floor = std::max(margin * tap_noise(taps, max_taps), rounding * total);
    const auto level = [&](int delay) { return power(cdouble(taps[delay])); };
    std::vector<int> strong;
    for (int delay = 0; delay < span; delay++)
        if (level(delay) > floor)
            strong.push_back(delay);
    std::stable_sort(strong.begin(), strong.end(),
                     [&](int a, int b) { return level(a) > level(b); });
    strong.resize(std::min<size_t>(strong.size(), max_taps));
    std::sort(strong.begin(), strong.end());
    paths found;
    for (const int delay : strong) {
        found.delays.push_back(delay);
        found.gains.push_back(taps[delay]);
    }
    return found;
}

} // namespace gr::vofdm::kernel
