#include "pilot_hold.h"
#include "common/vectors.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

// The mean of the pilots forgets at this rate, so that it follows a channel that changes slowly.
constexpr float least_weight = 1 / 8.f;
// Past this share of change, phase and timing mean nothing, and the pilots are taken afresh.
constexpr double moving = 0.02;
// In noise variances: twice what the difference of two noisy symbols holds.
constexpr double noise_margin = 4;

} // namespace

pilot_hold::pilot_hold(const comb& pilot_bins, double noise_var)
    : d_bins(pilot_bins),
      d_noise_var(noise_var),
      d_aligner(pilot_bins),
      d_mean(pilot_bins.count),
      d_change(pilot_bins.count)
{
}

std::optional<alignment> pilot_hold::follow(const std::vector<cfloat>& pilots, double lag)
{
    if (d_count) {
        const alignment found = d_aligner.align(pilots, d_mean, lag);
        fill_phasors(d_change.data(), d_bins.count,
                     found.phase * phasor(d_bins.first_frequency() * found.lag),
                     found.lag / d_bins.size);
        for (int k = 0; k < d_bins.count; k++)
            d_change[k] = d_change[k] * pilots[k] - d_mean[k];
        const double usual = moving * energy(d_mean) + noise_margin * d_noise_var * d_bins.count;
        if (found.locked && energy(d_change) < usual)
            return found;
    }
    d_count = 0;
    return std::nullopt;
}

void pilot_hold::update(const std::vector<cfloat>& aligned)
{
    const float weight = std::max(1.f / ++d_count, least_weight);
    for (int k = 0; k < d_bins.count; k++)
        d_mean[k] += weight * (aligned[k] - d_mean[k]);
}

} // namespace gr::vofdm::kernel
