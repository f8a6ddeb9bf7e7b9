#include "pilot_channel.h"
#include "common/vectors.h"

#include <algorithm>
#include <numeric>

namespace gr::vofdm::kernel {
namespace {

constexpr double new_path = 10;
// So many taps' worth of noise may pass for a change.
constexpr double moving_noise = 12;

} // namespace

pilot_channel::pilot_channel(frame& frame, const training& trained)
    : d_frame(frame),
      d_noise_var(trained.noise_var),
      d_aligner(frame.pilot_bins),
      d_taps(trained.taps),
      d_prior(trained.prior),
      d_level(frame.pilot_bins.size),
      d_expected(frame.pilots.size()),
      d_scratch(d_expected.size()),
      d_turn(d_expected.size())
{
    const float floor =
        1e-3f * std::accumulate(d_prior.begin(), d_prior.end(), 0.f) / d_prior.size();
    for (float& level : d_prior)
        level += floor;
    update_response();
}

void pilot_channel::read(const std::vector<cfloat>& spectrum, std::vector<cfloat>& seen) const
{
    seen.resize(d_expected.size());
    const float gain = 1 / d_frame.pilot_gain;
    for (size_t k = 0; k < seen.size(); k++)
        seen[k] = spectrum[k * d_frame.pilot_step] * conj(d_frame.pilots[k]) * gain;
}

void pilot_channel::expect(const std::vector<float>& weights)
{
    for (size_t k = 0, bin = 0; k < d_expected.size(); k++, bin += d_frame.pilot_step)
        d_expected[k] =
            (*d_response)[bin] * (power(d_frame.pilots[k]) * (weights.empty() ? 1 : weights[bin]));
}

alignment pilot_channel::align(const std::vector<cfloat>& seen, double lag)
{
    return d_aligner.align(seen, d_expected, lag);
}

double pilot_channel::misfit(const std::vector<cfloat>& seen, double lag)
{
    const comb& bins = d_frame.pilot_bins;
    fill_phasors(d_turn.data(), bins.count, phasor(-bins.first_frequency() * lag),
                 -lag / bins.size);
    mix(d_expected.data(), 0, d_turn.data(), bins.count, d_scratch.data());
    return energy(seen) - power(cdouble(inner(d_scratch.data(), seen.data(), bins.count))) /
                              (energy(d_scratch) + 1e-30);
}

double pilot_channel::noise_in(const std::vector<cfloat>& seen)
{
    return energy(misses(seen)) / seen.size() * d_frame.pilot_gain * d_frame.pilot_gain;
}

// It goes only as far as the pilots show more change than noise explains. A still channel then
// keeps the preamble's estimate, which is far less noisy.
double pilot_channel::find_change(const std::vector<cfloat>& seen)
{
    comb& bins = d_frame.pilot_bins;
    const int prefix = d_frame.sizes.cp_len;
    bins.adjoint(misses(seen).data());
    cfloat* change = bins.samples.data();
    scale(change, 1.f / bins.size, bins.size, change);
    std::vector<float>& level = d_level;
    powers(change, bins.size, level.data());
    const double noise =
        std::max(d_noise_var * bins.count / std::pow(bins.size * d_frame.pilot_gain, 2),
                 ranked(level, bins.size / 4) / std::log(4 / 3.0));

    const cfloat* taps = &d_taps[prefix / 2];
    float* prior = &d_prior[prefix / 2];
    double excess = 0, norm = 0;
    for (int k = 0; k < prefix; k++) {
        prior[k] = std::max(prior[k], power(taps[k]));
        excess += prior[k] * (level[k] - noise);
        norm += double(prior[k]) * prior[k];
    }
    excess = std::max(excess - 3 * noise * std::sqrt(norm), 0.0);
    d_correction.clear();
    if (!(excess > 0 ||
          *std::max_element(level.begin(), level.begin() + prefix) > new_path * noise))
        return 0;
    double changed = -moving_noise * noise;
    for (int k = 0; k < prefix; k++) {
        // A path that was in a fade during the preamble has no prior, and must stand out alone.
        const double drift = prior[k] * excess / norm + std::max(level[k] - new_path * noise, 0.0);
        d_correction.push_back(change[k] * float(drift / (drift + noise)));
        changed += drift;
    }
    return changed / (energy(d_taps) + 1e-30);
}

bool pilot_channel::correct()
{
    if (d_correction.empty())
        return false;
    add_scaled(d_correction.data(), 1, d_correction.size(), &d_taps[d_correction.size() / 2]);
    update_response();
    return true;
}

void pilot_channel::turn_toward(const std::vector<cfloat>& seen)
{
    const cfloat common =
        std::polar(1.f, std::arg(inner(d_expected.data(), seen.data(), seen.size())));
    for (cfloat& tap : d_taps)
        tap *= common;
    update_response();
}

const std::vector<cfloat>& pilot_channel::misses(const std::vector<cfloat>& seen)
{
    d_scratch = seen;
    add_scaled(d_expected.data(), -1, seen.size(), d_scratch.data());
    return d_scratch;
}

void pilot_channel::update_response()
{
    auto response = std::make_shared<std::vector<cfloat>>(d_frame.all_bins.count);
    tap_response(d_frame.all_bins, d_taps, response->data());
    d_response = std::move(response);
}

} // namespace gr::vofdm::kernel
