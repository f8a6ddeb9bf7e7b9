#include "training.h"
#include "common/conjugate_gradient.h"
#include "modem/receive/acquire/timing.h"
#include "noise.h"
#include "taps.h"

#include <numeric>

namespace gr::vofdm::kernel {
namespace {

constexpr float noise_margin = 3;
constexpr double tolerance = 0.1;
constexpr int max_steps = 40;
constexpr double taper_noise = 1.5;
constexpr int max_fits = 4;
constexpr float raised_floor = 2;

//! On the preamble's bins. `roots` are those of their weights.
struct observed {
    std::vector<cfloat> least_squares, dc_direction;
    std::vector<float> roots;
    float noise_var;
};

struct fit {
    std::vector<cfloat> taps;
    std::vector<float> prior_var;
    cfloat lost_mean;
    std::vector<cfloat> residual;
    //! What each bin's weight is multiplied by for being an outlier. Empty if none is.
    std::vector<float> trust;
};

std::vector<cfloat> weighted(std::vector<cfloat> bins, const std::vector<float>& weights)
{
    weigh(bins.data(), weights.data(), bins.size(), bins.data());
    return bins;
}

//! Moves the preamble's bins out of `spectrum`, and takes the known points off them.
std::vector<cfloat> take_comb(const resource_grid& resources, std::vector<cfloat>& spectrum,
                              float gain)
{
    std::vector<cfloat> bins(resources.preamble.size());
    for (size_t k = 0; k < bins.size(); k++) {
        bins[k] = spectrum[k * preamble_step] * conj(resources.preamble[k]) * gain;
        spectrum[k * preamble_step] = 0;
    }
    return bins;
}

//! Power by delay, without what the empty DC bin and the lost mean spread over all delays.
//! Both are measured well outside the prefix, where there is no channel.
std::vector<float> delay_profile(std::vector<cfloat> taps, std::vector<cfloat> dc, int prefix)
{
    const int first = prefix + prefix / 4, count = taps.size() - prefix / 4 - first;
    for (auto* values : {&taps, &dc}) {
        const cfloat mean = sum(&(*values)[first], count) / float(count);
        for (cfloat& value : *values)
            value -= mean;
    }
    const float norm = energy(&dc[first], count) + 1e-12;
    add_scaled(dc.data(), -inner(&dc[first], &taps[first], count) / norm, taps.size(), taps.data());
    return powers(taps);
}

std::vector<float> prior_of(resource_grid& resources, const observed& seen,
                            const std::vector<cfloat>& mended)
{
    const int prefix = resources.sizes.cp_len;
    const auto profile =
        delay_profile(impulse_response(resources, weighted(mended, seen.roots)),
                      impulse_response(resources, weighted(seen.dc_direction, seen.roots)), prefix);
    float tap_noise = taper_noise * seen.noise_var / mended.size();
    // Counting first spares most bursts the ranking.
    const float quartile = std::log(4 / 3.f) * raised_floor;
    const int size = profile.size();
    if (count_above(profile.data(), size, quartile * tap_noise) >= size - size / 4)
        tap_noise = ranked(profile, size / 4) / quartile;

    std::vector<float> prior(2 * prefix);
    at_tap_delays(profile, prior);
    for (float& tap : prior)
        tap = std::max(tap - noise_margin * tap_noise, 1e-3f * tap_noise);
    add_skirts(prior);
    return prior;
}

std::vector<cfloat> fit_taps(comb& bins, const std::vector<cfloat>& least_squares,
                             const std::vector<cfloat>& dc_direction,
                             const std::vector<float>& weights, float noise_var,
                             const std::vector<float>& prior_var)
{
    const int count = bins.count, num_taps = prior_var.size();
    const float total_weight = std::accumulate(weights.begin(), weights.end(), 0.f);
    std::vector<float> ridge(num_taps), inverse_diagonal(num_taps);
    for (int k = 0; k < num_taps; k++) {
        ridge[k] = noise_var / prior_var[k];
        inverse_diagonal[k] = 1 / (total_weight + ridge[k]);
    }
    std::vector<cfloat> response(count), matched(num_taps);
    const auto normal_matrix = [&](const std::vector<cfloat>& taps, std::vector<cfloat>& image) {
        tap_response(bins, taps, response.data());
        const cfloat lost_mean = inner(dc_direction.data(), response.data(), count);
        add_scaled(dc_direction.data(), -lost_mean, count, response.data());
        weigh(response.data(), weights.data(), count, response.data());
        bins.adjoint(response.data());
        at_tap_delays(bins.samples, image);
        add_weighted(taps.data(), ridge.data(), num_taps, image.data());
    };
    bins.adjoint(weighted(least_squares, weights).data());
    at_tap_delays(bins.samples, matched);
    return conjugate_gradient(normal_matrix, matched, inverse_diagonal, tolerance * noise_var,
                              max_steps);
}

//! The least squares, with each outlier moved toward the fit.
std::vector<cfloat> mended_by(const fit& last, std::vector<cfloat> least_squares)
{
    for (size_t k = 0; k < last.trust.size(); k++)
        least_squares[k] -= (1 - last.trust[k]) * last.residual[k];
    return least_squares;
}

fit next_fit(resource_grid& resources, const observed& seen, const fit& last)
{
    const int count = resources.preamble_bins.count;
    std::vector<float> weights(count);
    for (int k = 0; k < count; k++)
        weights[k] = seen.roots[k] * seen.roots[k] * (last.trust.empty() ? 1 : last.trust[k]);
    fit next;
    next.prior_var = prior_of(resources, seen, mended_by(last, seen.least_squares));
    next.taps = fit_taps(resources.preamble_bins, seen.least_squares, seen.dc_direction, weights,
                         seen.noise_var, next.prior_var);

    std::vector<cfloat> response(count);
    tap_response(resources.preamble_bins, next.taps, response.data());
    next.lost_mean = inner(seen.dc_direction.data(), response.data(), count);
    next.residual = seen.least_squares;
    add_scaled(response.data(), -1, count, next.residual.data());
    add_scaled(seen.dc_direction.data(), next.lost_mean, count, next.residual.data());
    next.trust = outlier_weights(powers(weighted(next.residual, seen.roots)), seen.noise_var);
    return next;
}

} // namespace

training train(resource_grid& resources, std::vector<cfloat> spectrum,
               std::vector<cfloat> dc_spectrum, double dc_norm, const std::vector<float>& notches)
{
    const int size = spectrum.size(), count = resources.preamble_bins.count;
    const float amplitude = std::sqrt(preamble_step);
    const double level = energy(spectrum) / size;
    observed seen;
    seen.least_squares = take_comb(resources, spectrum, 1 / amplitude);
    seen.dc_direction = take_comb(resources, dc_spectrum, 1 / dc_norm);
    coloured_noise noise = estimate_noise(std::move(spectrum), dc_spectrum, dc_norm, level);

    seen.noise_var = noise.variance / preamble_step;
    seen.roots.resize(count);
    for (int k = 0; k < count; k++)
        seen.roots[k] = noise.whitening[k * preamble_step] * notches[k * preamble_step];
    seen.roots[count / 2] = 0; // nothing is sent at DC

    fit best = next_fit(resources, seen, {});
    for (int fits = 1; fits < max_fits && !best.trust.empty(); fits++)
        best = next_fit(resources, seen, best);
    for (size_t k = 0; k < best.trust.size(); k++)
        noise.whitening[k * preamble_step] *= std::sqrt(best.trust[k]);

    auto least_squares = mended_by(best, std::move(seen.least_squares));
    add_scaled(seen.dc_direction.data(), best.lost_mean, count, least_squares.data());
    return {std::move(best.taps),     std::move(best.prior_var),
            noise.variance,           best.lost_mean * float(amplitude / dc_norm),
            std::move(least_squares), std::move(noise.whitening)};
}

} // namespace gr::vofdm::kernel
