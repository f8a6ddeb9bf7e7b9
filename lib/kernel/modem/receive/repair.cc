#include "repair.h"
#include "common/vectors.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

// A sample this many times the median distance from the other periods does not repeat.
constexpr float outvoted = 30;
constexpr int sampled = 4;
// Noise has a quarter of its power on the preamble's bins, and a tone is on one at most.
constexpr double on_bins = 0.6, min_lines = 1.5;

void middle_of_four(const float* periods, int count, float* __restrict middle)
{
    vectorised([=] {
        const auto low = [](float a, float b) { return a < b ? a : b; };
        const auto high = [](float a, float b) { return a > b ? a : b; };
        for (int n = 0; n < count; n++) {
            const float a = periods[n], b = periods[count + n], c = periods[2 * count + n],
                        d = periods[3 * count + n];
            middle[n] = (high(low(a, b), low(c, d)) + low(high(a, b), high(c, d))) / 2;
        }
    });
}

} // namespace

bool is_preamble(frame& frame, const cfloat* samples, double cfo)
{
    comb& bins = frame.all_bins;
    std::vector<cfloat> turn(bins.size), spectrum(bins.count);
    fill_phasors(turn.data(), bins.size, 1, -cfo);
    mix(samples, 0, turn.data(), bins.size, bins.samples.data());
    bins.transform(spectrum.data());
    double total = 0, lines = 0, squares = 0;
    for (int k = 0; k < bins.count; k++) {
        const double level = power(cdouble(spectrum[k]));
        total += level;
        if (k % preamble_step == 0)
            lines += level, squares += level * level;
    }
    return lines > on_bins * total && lines * lines > min_lines * squares;
}

double repair(std::vector<cfloat>& samples, double cfo)
{
    const int size = samples.size(), period = size / preamble_step;
    const cfloat mean = sum(samples.data(), size) / float(size);
    std::vector<cfloat> turn(size), periods(size), middle(period);
    fill_phasors(turn.data(), size, 1, -cfo);
    mix(samples.data(), mean, turn.data(), size, periods.data());
    middle_of_four(reinterpret_cast<float*>(periods.data()), 2 * period,
                   reinterpret_cast<float*>(middle.data()));
    auto misses = periods;
    for (int first = 0; first < size; first += period)
        add_scaled(middle.data(), -1, period, &misses[first]);
    const auto distance = powers(misses);
    std::vector<float> some(size / sampled);
    for (size_t k = 0; k < some.size(); k++)
        some[k] = distance[sampled * k];
    const float limit = std::max<float>(outvoted * median(some), 1e-3 * energy(middle) / period);
    if (!count_above(distance.data(), size, limit))
        return cfo;
    for (int n = 0; n < size; n++)
        if (distance[n] > limit)
            samples[n] = (periods[n] = middle[n % period]) * conj(turn[n]) + mean;
    return cfo +
           std::arg(inner(periods.data(), &periods[period], size - period)) / (2 * pi * period);
}

} // namespace gr::vofdm::kernel
