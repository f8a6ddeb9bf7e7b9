#include "pilot_channel.h"
#include "common/vectors.h"
#include "taps.h"

#include <algorithm>
#include <numeric>

namespace gr::vofdm::kernel {
namespace {

constexpr double new_path = 10;
constexpr double significant = 3;
constexpr double motion_margin = 12;

} // namespace

pilot_channel::pilot_channel(resource_grid& resources, const training& trained)
    : d_resources(resources),
      d_noise_var(trained.noise_var),
      d_aligner(resources.pilot_bins),
      d_taps(trained.taps),
      d_prior_var(trained.prior_var),
      d_level(resources.pilot_bins.size),
      d_expected(resources.pilots.size()),
      d_scratch(d_expected.size()),
      d_ramp(d_expected.size())
{
    const float floor =
        1e-3f * std::accumulate(d_prior_var.begin(), d_prior_var.end(), 0.f) / d_prior_var.size();
    for (float& level : d_prior_var)
        level += floor;
    update_response();
}

void pilot_channel::pilots_of(const std::vector<cfloat>& spectrum,
                              std::vector<cfloat>& pilots) const
{
    pilots.resize(d_expected.size());
    const float gain = 1 / d_resources.pilot_gain;
    for (size_t k = 0; k < pilots.size(); k++)
        pilots[k] = spectrum[k * d_resources.pilot_step] * conj(d_resources.pilots[k]) * gain;
}

void pilot_channel::expect(const std::vector<float>& whitening)
{
    for (size_t k = 0, bin = 0; k < d_expected.size(); k++, bin += d_resources.pilot_step)
        d_expected[k] = (*d_response)[bin] *
                        (power(d_resources.pilots[k]) * (whitening.empty() ? 1 : whitening[bin]));
}

alignment pilot_channel::align(const std::vector<cfloat>& pilots, double lag)
{
    return d_aligner.align(pilots, d_expected, lag);
}

double pilot_channel::residual_energy(const std::vector<cfloat>& pilots, double lag)
{
    const comb& bins = d_resources.pilot_bins;
    fill_phasors(d_ramp.data(), bins.count, phasor(-bins.first_frequency() * lag),
                 -lag / bins.size);
    mix(d_expected.data(), 0, d_ramp.data(), bins.count, d_scratch.data());
    return energy(pilots) - power(cdouble(inner(d_scratch.data(), pilots.data(), bins.count))) /
                                (energy(d_scratch) + 1e-30);
}

double pilot_channel::noise_in(const std::vector<cfloat>& pilots)
{
    return energy(residual(pilots)) / pilots.size() * d_resources.pilot_gain *
           d_resources.pilot_gain;
}

double pilot_channel::find_change(const std::vector<cfloat>& pilots)
{
    comb& bins = d_resources.pilot_bins;
    const int prefix = d_resources.sizes.cp_len;
    bins.adjoint(residual(pilots).data());
    cfloat* errors = bins.samples.data();
    scale(errors, 1.f / bins.size, bins.size, errors);
    std::vector<float>& level = d_level;
    powers(errors, bins.size, level.data());
    const double noise = tap_noise();

    const cfloat* taps = &d_taps[prefix / 2];
    float* prior = &d_prior_var[prefix / 2];
    double excess = 0, norm = 0;
    for (int k = 0; k < prefix; k++) {
        prior[k] = std::max(prior[k], power(taps[k]));
        excess += prior[k] * (level[k] - noise);
        norm += double(prior[k]) * prior[k];
    }
    excess = std::max(excess - significant * noise * std::sqrt(norm), 0.0);
    d_update.clear();
    const float largest = *std::max_element(level.begin(), level.begin() + prefix);
    if (!(excess > 0 || largest > new_path * noise))
        return 0;
    double changed = -motion_margin * noise;
    for (int k = 0; k < prefix; k++) {
        // A path that was in a fade during the preamble has no prior, and must stand out alone.
        const double change_var =
            prior[k] * excess / norm + std::max(level[k] - new_path * noise, 0.0);
        d_update.push_back(errors[k] * float(change_var / (change_var + noise)));
        changed += change_var;
    }
    return changed / (energy(d_taps) + 1e-30);
}

double pilot_channel::tap_noise() const
{
    const comb& bins = d_resources.pilot_bins;
    const double trained =
        d_noise_var * bins.count / std::pow(bins.size * d_resources.pilot_gain, 2);
    return std::max(trained, ranked(d_level, bins.size / 4) / std::log(4 / 3.0));
}

bool pilot_channel::apply_change()
{
    if (d_update.empty())
        return false;
    add_scaled(d_update.data(), 1, d_update.size(), &d_taps[d_update.size() / 2]);
    update_response();
    return true;
}

void pilot_channel::match_phase(const std::vector<cfloat>& pilots)
{
    const cfloat common =
        std::polar(1.f, std::arg(inner(d_expected.data(), pilots.data(), pilots.size())));
    for (cfloat& tap : d_taps)
        tap *= common;
    update_response();
}

const std::vector<cfloat>& pilot_channel::residual(const std::vector<cfloat>& pilots)
{
    d_scratch = pilots;
    add_scaled(d_expected.data(), -1, pilots.size(), d_scratch.data());
    return d_scratch;
}

void pilot_channel::update_response()
{
    auto response = std::make_shared<std::vector<cfloat>>(d_resources.all_bins.count);
    tap_response(d_resources.all_bins, d_taps, response->data());
    d_response = std::move(response);
}

} // namespace gr::vofdm::kernel
