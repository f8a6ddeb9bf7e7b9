#include "alignment.h"
#include "common/vectors.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr int steps = 3;
constexpr double settled = 1e-3;
constexpr double min_coherence = 0.35;

cdouble phase_correction(cdouble value) { return conj(value) / std::sqrt(power(value) + 1e-300); }

} // namespace

aligner::aligner(const comb& pilot_bins)
    : d_bins(pilot_bins), d_products(d_bins.count), d_sloped(d_bins.count), d_ramp(d_bins.count)
{
}

alignment aligner::align(const std::vector<cfloat>& received, const std::vector<cfloat>& expected,
                         double start)
{
    const int count = d_bins.count;
    double weight = 0, first_moment = 0, second_moment = 0;
    for (int k = 0; k < count; k++) {
        const double level = power(expected[k]) + 1e-30;
        weight += level;
        first_moment += level * k;
        second_moment += level * k * k;
    }
    const double centroid = first_moment / weight;
    const double curvature = 2 * pi * (second_moment - first_moment * centroid) / d_bins.size;
    for (int k = 0; k < count; k++) {
        d_products[k] = conj(received[k]) * expected[k];
        d_sloped[k] = d_products[k] * float(k - centroid);
    }
    double lag = start;
    cdouble total = correlate(lag);
    for (int step = 0; step < steps; step++) {
        const cdouble sloped = inner(d_sloped.data(), d_ramp.data(), count);
        const double move = (sloped * phase_correction(total)).imag() / curvature;
        if (std::fabs(move) < settled)
            break;
        lag -= std::clamp(move, -0.5, 0.5);
        total = correlate(lag);
    }

    const bool locked = power(total) > min_coherence * min_coherence * energy(received) * weight &&
                        std::isfinite(lag);
    return {phase_correction(total), locked ? lag : start, locked};
}

//! Also leaves the phase ramp of `lag` in `d_ramp`.
cdouble aligner::correlate(double lag)
{
    fill_phasors(d_ramp.data(), d_bins.count, phasor(d_bins.first_frequency() * lag),
                 lag / d_bins.size);
    return inner(d_products.data(), d_ramp.data(), d_bins.count);
}

} // namespace gr::vofdm::kernel
