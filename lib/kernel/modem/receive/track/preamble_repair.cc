#include "preamble_repair.h"
#include "common/vectors.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr float outlier = 30;
constexpr int stride = 4;
constexpr double min_share = 0.6, min_lines = 1.5;
constexpr double silent = 0.25, unlike = 0.25;
constexpr int opening_parts = 10;

double variance(const cfloat* samples, int count)
{
    return energy(samples, count) / count - power(cdouble(sum(samples, count)) / double(count));
}

void median_of_four(const float* periods, int count, float* __restrict typical)
{
    vectorised([=] {
        const auto low = [](float a, float b) { return a < b ? a : b; };
        const auto high = [](float a, float b) { return a > b ? a : b; };
        for (int n = 0; n < count; n++) {
            const float a = periods[n], b = periods[count + n], c = periods[2 * count + n],
                        d = periods[3 * count + n];
            typical[n] = (high(low(a, b), low(c, d)) + low(high(a, b), high(c, d))) / 2;
        }
    });
}

} // namespace

bool is_part_of_preamble(resource_grid& resources, const cfloat* samples, double cfo)
{
    comb& bins = resources.all_bins;
    std::vector<cfloat> mixer(bins.size), spectrum(bins.count);
    fill_phasors(mixer.data(), bins.size, 1, -cfo);
    mix(samples, 0, mixer.data(), bins.size, bins.samples.data());
    bins.transform(spectrum.data());
    double total = 0, lines = 0, squares = 0;
    for (int k = 0; k < bins.count; k++) {
        const double level = power(cdouble(spectrum[k]));
        total += level;
        if (k % preamble_step == 0) {
            lines += level;
            squares += level * level;
        }
    }
    return lines > min_share * total && lines * lines > min_lines * squares;
}

bool restore_start(std::vector<cfloat>& samples, double cfo)
{
    const int half = samples.size() / 2, opening = samples.size() / preamble_step / opening_parts;
    if (!(variance(samples.data(), opening) < silent * variance(&samples[half], opening)))
        return false;
    const cfloat dc = sum(samples.data(), opening) / float(opening), turn(phasor(-cfo * half));
    const auto later = [&](int n) { return (samples[half + n] - dc) * turn; };
    const cfloat back(phasor(-cfo * half / 2));
    double difference = 0, level = 0;
    for (int n = 0; n < half / 2; n++) {
        difference += power(later(n + half / 2) * back - later(n));
        level += power(later(n + half / 2)) + power(later(n));
    }
    if (!(difference < unlike * level))
        return false;
    double score = 0, best = -INFINITY, early_energy = 0, later_energy = 0;
    int cut = 0;
    for (int n = 0; n < half; n++)
        if ((score += power(samples[n] - dc - later(n)) - power(samples[n] - dc)) > best)
            best = score, cut = n + 1;
    for (int n = 0; n < cut; n++)
        early_energy += power(samples[n] - dc), later_energy += power(later(n));
    if (!(early_energy < silent * later_energy))
        return false;
    for (int n = 0; n < cut; n++)
        samples[n] = later(n) + dc;
    return true;
}

double replace_outliers(std::vector<cfloat>& samples, double cfo)
{
    const int size = samples.size(), period = size / preamble_step;
    const cfloat mean = sum(samples.data(), size) / float(size);
    std::vector<cfloat> mixer(size), periods(size), typical(period);
    fill_phasors(mixer.data(), size, 1, -cfo);
    mix(samples.data(), mean, mixer.data(), size, periods.data());
    median_of_four(reinterpret_cast<float*>(periods.data()), 2 * period,
                   reinterpret_cast<float*>(typical.data()));
    auto errors = periods;
    for (int first = 0; first < size; first += period)
        add_scaled(typical.data(), -1, period, &errors[first]);
    const auto distance = powers(errors);
    std::vector<float> some(size / stride);
    for (size_t k = 0; k < some.size(); k++)
        some[k] = distance[stride * k];
    const float limit = std::max<float>(outlier * median(some), 1e-3 * energy(typical) / period);
    if (!count_above(distance.data(), size, limit))
        return cfo;
    for (int n = 0; n < size; n++)
        if (distance[n] > limit) {
            periods[n] = typical[n % period];
            samples[n] = periods[n] * conj(mixer[n]) + mean;
        }
    return cfo +
           std::arg(inner(periods.data(), &periods[period], size - period)) / (2 * pi * period);
}

} // namespace gr::vofdm::kernel
