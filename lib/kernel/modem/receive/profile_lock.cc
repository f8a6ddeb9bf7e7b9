#include "profile_lock.h"
#include "common/vectors.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

// Low gains: a jittery clock would look like more Doppler.
constexpr double gain = 0.08, rate_gain = 0.003;
constexpr double max_rate = 0.5;

} // namespace

double profile_lock::follow(comb& bins, std::vector<cfloat> response)
{
    const int size = 2 * bins.size;
    std::vector<double> profile(size);
    std::vector<cfloat> turn(bins.count);
    fill_phasors(turn.data(), bins.count, 1, 1.0 / size);
    for (int half = 0; half < 2; half++) {
        bins.adjoint(response.data());
        for (int k = 0; k < bins.size; k++)
            profile[2 * k + half] = power(bins.samples[k]);
        for (int k = 0; k < bins.count; k++)
            response[k] *= turn[k];
    }
    d_profile.resize(size);
    double along = 0, norm = 1e-30;
    for (int k = 0; k < size; k++) {
        const double slope = d_profile[(k + 1) % size] - d_profile[(k + size - 1) % size];
        along += profile[k] * slope, norm += slope * slope;
    }
    const double late = std::isfinite(along / norm) ? std::clamp(-along / norm, -0.5, 0.5) : 0;
    d_count++;
    for (int k = 0; k < size; k++)
        d_profile[k] += (profile[k] - d_profile[k]) / d_count;
    d_rate = std::clamp(d_rate + rate_gain * late, -max_rate, max_rate);
    return d_rate + gain * late;
}

} // namespace gr::vofdm::kernel
