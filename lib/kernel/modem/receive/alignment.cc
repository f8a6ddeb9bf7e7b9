#include "alignment.h"
#include "common/vectors.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr int timing_steps = 3;
constexpr double min_coherence = 0.35;

} // namespace

aligner::aligner(const comb& pilot_bins)
    : d_bins(pilot_bins), d_products(d_bins.count), d_sloped(d_bins.count), d_turn(d_bins.count)
{
}

alignment aligner::align(const std::vector<cfloat>& seen, const std::vector<cfloat>& expected,
                         double start)
{
    const int count = d_bins.count;
    double weight = 0, first = 0, second = 0;
    for (int k = 0; k < count; k++) {
        const double level = power(expected[k]) + 1e-30;
        weight += level, first += level * k, second += level * k * k;
    }
    const double middle = first / weight,
                 curvature = 2 * pi * (second - first * middle) / d_bins.size;
    for (int k = 0; k < count; k++) {
        d_products[k] = conj(seen[k]) * expected[k];
        d_sloped[k] = d_products[k] * float(k - middle);
    }
    double lag = start;
    cdouble total, phase;
    for (int step = 0; step <= timing_steps; step++) {
        fill_phasors(d_turn.data(), count, phasor(d_bins.first_frequency() * lag),
                     lag / d_bins.size);
        total = inner(d_products.data(), d_turn.data(), count);
        phase = conj(total) / std::sqrt(power(total) + 1e-300);
        if (step < timing_steps)
            lag -= std::clamp(
                (cdouble(inner(d_sloped.data(), d_turn.data(), count)) * phase).imag() / curvature,
                -0.5, 0.5);
    }
    const bool locked =
        power(total) > min_coherence * min_coherence * energy(seen) * weight && std::isfinite(lag);
    return {phase, locked ? lag : start, locked};
}

} // namespace gr::vofdm::kernel
