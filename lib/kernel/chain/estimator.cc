#include "common/checks.h"
#include "common/vectors.h"
#include "sifft_steps.h"
#include "tap_picking.h"
#include <gnuradio/vofdm/kernel/estimator.h>
#include <gnuradio/vofdm/kernel/paths.h>
#include <gnuradio/vofdm/kernel/pilots.h>
#include <gnuradio/vofdm/kernel/sifft.h>

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

// A sparse model is as good as the full one when it leaves twice the noise in the taps
// that it omits. The margin below 2 allows for the scatter of the measurement.
constexpr double max_left_over = 1.8;
constexpr double evidence = 2.5;
constexpr double path_floor = 1e-9;
// Taps past the prefix that it takes to tell weak taps from noise.
constexpr int min_spare = 8;
// An early tap must stand this far above the mean of what else is unexplained.
constexpr double min_early = 25;

bool has_neighbours(const std::vector<double>& delays)
{
    const auto touch = [](double a, double b) { return b - a == 1; };
    return std::adjacent_find(delays.begin(), delays.end(), touch) != delays.end();
}

} // namespace

channel_estimator::channel_estimator(const config& config, int max_taps, const std::string& method,
                                     bool refit, uint64_t seed)
    : d_config(config.checked()),
      d_max_taps(in_range("max_taps", max_taps, 1, limits::max_taps)),
      d_method(method),
      d_refit(refit),
      d_seed(seed),
      d_size(config.block_size * in_range("num_pilots", config.num_pilots, 1, config.num_blocks)),
      d_span(std::min(config.cp_len + 1, d_size)),
      d_rotation(config.num_pilots, config.block_size),
      d_inverse_sent(d_size),
      d_pilots(design_pilots(config.block_size, config.num_pilots, config.pilot_kind)),
      d_response(d_size)
{
    choice("estimator method", method,
           {"auto", "exact", "approx", "dense", "paths", "full", "force-exact", "force-approx"});
    d_rotation.to_spectrum(d_pilots.data(), d_inverse_sent.data());
    for (cfloat& sent : d_inverse_sent) {
        d_weights.push_back(power(sent));
        sent = 1.f / sent;
    }
}

channel_estimate channel_estimator::estimate(const cfloat* blocks)
{
    const int size = d_config.block_size, spacing = d_config.symbol_size() / d_config.num_pilots;
    for (int p = 0; p < d_config.num_pilots; p++)
        std::copy_n(blocks + p * spacing, size, &d_pilots[p * size]);
    return estimate_from_pilots(d_pilots.data());
}

channel_estimate channel_estimator::estimate_from_pilots(const cfloat* pilot_blocks)
{
    d_rotation.to_spectrum(pilot_blocks, d_response.data());
    for (int k = 0; k < d_size; k++)
        d_response[k] *= d_inverse_sent[k];

    if (const double level = energy(d_response); !(level > 0 && level < 1e30))
        return {};
    d_span = std::min(d_config.cp_len + 1, d_size);
    const auto on_time = fit();
    // The hashing finds early paths by itself, and looking at every bin would undo its speed.
    const bool hashed_paths = on_time.method.rfind("approx", 0) == 0 && between_samples(on_time);
    const int lead = hashed_paths ? 0 : lead_of(on_time);
    if (!lead)
        return on_time;
    // Delayed by the lead, the early paths are ordinary ones.
    const auto delay = frequency_response({{double(lead)}, {1.0}}, d_size);
    for (int k = 0; k < d_size; k++)
        d_response[k] *= delay[k];
    d_span += lead;
    auto early = fit();
    for (double& each : early.delays)
        each -= lead;
    return early;
}

int channel_estimator::early_reach() const
{
    const int prefix_span = std::min(d_config.cp_len + 1, d_size);
    return std::min(limits::max_early_samples, (d_size - prefix_span) / 2);
}

// How far before delay 0 the estimate leaves something that is not noise.
int channel_estimator::lead_of(const channel_estimate& estimate) const
{
    const int reach = early_reach();
    const auto left = dense_ifft(residual(estimate));
    const double rest = energy(left.data(), d_size - reach) / (d_size - reach);
    const double floor = std::max(min_early * rest, path_floor * energy(d_response) / d_size);
    int lead = reach;
    while (lead && !(power(left[d_size - lead]) > floor))
        lead--;
    return lead;
}

channel_estimate channel_estimator::fit()
{
    if (d_method == "auto")
        return choose();
    if (d_method == "paths")
        return by_paths();
    if (d_method != "full" && sifft_method(d_size, d_max_taps, d_method) != "dense")
        return by_sifft(d_refit);
    d_taps = dense_ifft(d_response);
    return d_method == "full" ? by_full() : by_dense();
}

// The simplest model that explains the pilots: taps, paths, or every tap.
channel_estimate channel_estimator::choose()
{
    if (sifft_method(d_size, d_max_taps, "auto") != "dense" && d_size >= 4 * d_span)
        if (auto estimate = by_sifft(true); is_white(residual(estimate))) {
            estimate.method += d_refit ? "" : "+refit";
            return estimate;
        }
    d_taps = dense_ifft(d_response);
    auto estimate = by_dense();
    if (!may_be_paths(estimate) && explains(estimate))
        return estimate;
    const auto paths = by_paths();
    if ((estimate.noise_var - paths.noise_var) * d_size >
        (paths.delays.size() + evidence) * estimate.noise_var)
        estimate = paths;
    return explains(estimate) ? estimate : by_full();
}

// A path between two samples shows as neighbouring taps, or as one that would move.
bool channel_estimator::may_be_paths(const channel_estimate& taps) const
{
    if (has_neighbours(taps.delays))
        return true;
    return !taps.delays.empty() && taps.delays.size() <= limits::max_paths &&
           gain_of_moving(residual(taps), d_weights, taps.delays) >
               (taps.delays.size() / 2.0 + evidence) * taps.noise_var;
}

channel_estimate channel_estimator::by_sifft(bool refit) const
{
    hasher hasher({d_response.data(), d_size}, d_seed);
    auto found = hashed_taps(hasher, d_max_taps, d_method);
    if (found.method == "approx") {
        const int lead = d_span - std::min(d_config.cp_len + 1, d_size);
        const delay_range searched{lead - early_reach(), d_span};
        if (auto paths = paths_between_taps(hasher, d_weights, d_max_taps, searched, path_floor))
            return refit ? finish(*paths, found.method, true) : *paths;
    }
    found.delays.erase(std::lower_bound(found.delays.begin(), found.delays.end(), d_span),
                       found.delays.end());
    found.gains.resize(found.delays.size());
    auto estimate = finish(found, found.method, refit);
    if (!estimate.refitted)
        estimate.samples_read = hasher.samples_read();
    return estimate;
}

channel_estimate channel_estimator::by_dense() const
{
    return finish(pick_taps(d_taps, d_max_taps, d_span), "dense", d_refit);
}

channel_estimate channel_estimator::by_paths() const
{
    const int count = std::min(d_max_taps, limits::max_paths);
    return finish(find_paths(d_response, d_weights, count, d_span - 1, path_floor), "paths", false);
}

// Every tap within the prefix, shrunk by Wiener's rule where the profile is weak.
channel_estimate channel_estimator::by_full() const
{
    // The fewer taps there are past the prefix, the less of their noise is counted on.
    const int spare = d_size - d_span;
    const double sure_noise = energy(d_taps.data() + d_span, spare) / (spare + 1);
    double noise_gain = 0;
    for (const float weight : d_weights)
        noise_gain += 1.0 / weight / d_size;
    channel_estimate estimate{{}, noise_per_tap() * d_size / noise_gain, "full", false, d_size};
    for (int delay = 0; delay < d_span; delay++) {
        double level = 1e-300;
        for (int near = std::max(delay - 2, 0); near < std::min(delay + 3, d_span); near++)
            level += power(cdouble(d_taps[near])) * (3 - std::abs(near - delay)) / 9;
        estimate.delays.push_back(delay);
        const double kept = std::max(1 - sure_noise / level, 0.0);
        estimate.gains.push_back(kept * cdouble(d_taps[delay]));
    }
    return estimate;
}

channel_estimate channel_estimator::finish(paths found, const std::string& method, bool refit) const
{
    const int count = found.delays.size();
    refit = refit && count <= limits::max_paths;
    if (refit)
        found.gains = fit_gains(d_response, d_weights, found.delays);
    const auto left = residual(found);
    double sum = 0;
    for (int k = 0; k < d_size; k++)
        sum += d_weights[k] * power(cdouble(left[k]));
    return {std::move(found), sum / std::max(d_size - count, 1), method, refit, d_size};
}

std::vector<cfloat> channel_estimator::residual(const paths& found) const
{
    auto left = d_response;
    add_scaled(frequency_response(found, d_size).data(), -1, d_size, left.data());
    return left;
}

// Past the prefix there is only noise, however many taps the channel has.
double channel_estimator::noise_per_tap() const
{
    const int spare = d_size - d_span;
    const double mean = spare ? energy(&d_taps[d_span], spare) / spare : INFINITY;
    return spare >= min_spare ? mean : std::min(tap_noise(d_taps, d_max_taps), 4 * mean);
}

bool channel_estimator::explains(const paths& found) const
{
    const auto left = dense_ifft(residual(found));
    double noise = noise_per_tap();
    // Echoes die away, so the late taps are the next best measure of the noise.
    if (const int late = d_size * 3 / 4; d_size - d_span < min_spare)
        noise = std::min(noise, energy(&left[late], d_size - late) / (d_size - late));
    const double allowed = max_left_over * (d_span - int(found.delays.size())) * noise;
    const double beyond = energy(d_taps.data() + d_span, d_size - d_span);
    return energy(left) <= allowed + beyond + rounding * energy(d_taps);
}

// Taps that were missed add up over neighbouring bins, where noise does not.
bool channel_estimator::is_white(const std::vector<cfloat>& residual) const
{
    const int groups = 2 * d_span, run = d_size / groups;
    std::vector<cfloat> middle_tap(run);
    fill_phasors(middle_tap.data(), run, 1, -0.5 * d_span / d_size);
    double coherent = 0;
    for (int group = 0; group < groups; group++)
        coherent += power(cdouble(inner(middle_tap.data(), &residual[group * run], run)));
    return coherent <= (1 + max_left_over) / 2 * energy(residual.data(), groups * run);
}

} // namespace gr::vofdm::kernel
