#include "tracker.h"
#include "common/vectors.h"
#include <gnuradio/vofdm/kernel/paths.h>

#include <volk/volk.h>

#include <algorithm>
#include <numeric>

namespace gr::vofdm::kernel {
namespace {

constexpr int timing_steps = 3;
constexpr double min_coherence = 0.35;
constexpr double new_path = 10;
constexpr int reported_paths = 8;
constexpr double weakest_reported = 0.003;

VOFDM_VECTORISED void mix(const cfloat* samples, cfloat dc, const cfloat* mixer, int count,
                          cfloat* __restrict out)
{
    for (int n = 0; n < count; n++)
        out[n] = (samples[n] - dc) * mixer[n];
}

} // namespace

tracker::tracker(frame& frame, synchroniser& sync, const cfloat* samples, int64_t window,
                 double cfo)
    : d_frame(frame),
      d_origin(window - frame.sizes.period()),
      d_window(window + frame.sizes.symbol_samples()),
      d_cfo(cfo),
      d_mixer(frame.sizes.fft_size()),
      d_seen(frame.pilots.size()),
      d_expected(d_seen.size())
{
    const int size = frame.sizes.fft_size(), count = frame.sizes.symbol_size();
    d_dc = sum(samples, size) / float(size);
    d_level = std::sqrt(std::max(energy(samples, size) / size - power(cdouble(d_dc)), 1e-60));
    const double gain = std::sqrt(count) / size / d_level;
    fill_phasors(d_mixer.data(), size, gain, -cfo);
    std::vector<cfloat> tone(count);
    frame.all_bins.samples = d_mixer;
    frame.all_bins.transform(tone.data());
    d_training = train(frame, sync, spectrum_of(samples), std::move(tone), gain * size);
    d_dc -= d_training.signal_mean;

    auto& prior = d_training.prior;
    const float floor = 1e-3f * std::accumulate(prior.begin(), prior.end(), 0.f) / prior.size();
    for (float& level : prior)
        level += floor;
    update_response();
    d_snr_db = 10 * std::log10(energy(*d_response) / size / d_training.noise_var + 1e-30);
}

symbol tracker::demodulate(const cfloat* samples)
{
    comb& bins = d_frame.all_bins;
    auto spectrum = spectrum_of(samples);
    read_pilots(spectrum);
    const auto [phase, locked] = align();
    fill_phasors(bins.samples.data(), bins.count, phase * phasor(bins.first_frequency() * d_lag),
                 d_lag / bins.size);
    volk_32fc_x2_multiply_32fc(spectrum.data(), spectrum.data(), bins.samples.data(), bins.count);
    read_pilots(spectrum);
    if (locked)
        follow_fading();
    const double left = energy(misses()) / d_seen.size();

    const int slip = d_lag;
    d_lag -= slip;
    d_window += d_frame.sizes.symbol_samples() + slip;
    return {std::move(spectrum), d_response, std::max(d_training.noise_var, left)};
}

std::vector<cfloat> tracker::pass_through(const cfloat* samples)
{
    d_window += d_frame.sizes.symbol_samples();
    return spectrum_of(samples);
}

void tracker::describe(packet& packet) const
{
    const numerology& sizes = d_frame.sizes;
    const double to_samples = double(sizes.fft_size()) / sizes.symbol_size();
    auto response = d_training.measured;
    std::rotate(response.begin(), response.begin() + response.size() / 2, response.end());
    std::vector<float> weights(response.size(), 1);
    weights[0] = 0; // nothing is sent at DC
    const auto found =
        find_paths(response, weights, reported_paths, sizes.cp_len / to_samples, weakest_reported);
    const int first =
        found.delays.empty() ? sizes.cp_len / 2 : std::lrint(found.delays[0] * to_samples);
    for (size_t k = 0; k < found.delays.size(); k++) {
        packet.delays.push_back(found.delays[k] * to_samples - first);
        packet.gains.push_back(found.gains[k] * (d_level / burst_rms));
    }
    packet.offset = d_origin + first;
    packet.snr_db = d_snr_db;
    packet.cfo = d_cfo;
}

std::vector<cfloat> tracker::spectrum_of(const cfloat* samples)
{
    comb& bins = d_frame.all_bins;
    mix(samples, d_dc, d_mixer.data(), bins.size, bins.samples.data());
    std::vector<cfloat> spectrum(bins.count);
    bins.transform(spectrum.data());
    return spectrum;
}

void tracker::update_response()
{
    auto response = std::make_shared<std::vector<cfloat>>(d_frame.all_bins.count);
    tap_response(d_frame.all_bins, d_training.taps, response->data());
    for (size_t k = 0; k < d_expected.size(); k++)
        d_expected[k] = (*response)[k * d_frame.pilot_step] * power(d_frame.pilots[k]);
    d_response = std::move(response);
}

void tracker::read_pilots(const std::vector<cfloat>& spectrum)
{
    for (size_t k = 0; k < d_seen.size(); k++)
        d_seen[k] = spectrum[k * d_frame.pilot_step] * conj(d_frame.pilots[k]);
}

std::vector<cfloat> tracker::misses() const
{
    auto difference = d_seen;
    add_scaled(d_expected.data(), -1, difference.size(), difference.data());
    return difference;
}

// Moves the lag by Newton's method. Returns the phase correction, and whether it holds.
std::pair<cdouble, bool> tracker::align()
{
    const comb& bins = d_frame.pilot_bins;
    const int count = bins.count;
    double weight = 0, first = 0, second = 0;
    for (int k = 0; k < count; k++) {
        const double level = power(d_expected[k]) + 1e-30;
        weight += level, first += level * k, second += level * k * k;
    }
    const double middle = first / weight,
                 curvature = 2 * pi * (second - first * middle) / bins.size;
    std::vector<cfloat> products(count), sloped(count), turn(count);
    for (int k = 0; k < count; k++) {
        products[k] = conj(d_seen[k]) * d_expected[k];
        sloped[k] = products[k] * float(k - middle);
    }
    double lag = d_lag;
    cdouble total, phase;
    for (int step = 0; step <= timing_steps; step++) {
        fill_phasors(turn.data(), count, phasor(bins.first_frequency() * lag), lag / bins.size);
        total = inner(products.data(), turn.data(), count);
        phase = conj(total) / std::sqrt(power(total) + 1e-300);
        if (step < timing_steps)
            lag -= std::clamp((cdouble(inner(sloped.data(), turn.data(), count)) * phase).imag() /
                                  curvature,
                              -0.5, 0.5);
    }
    const bool locked = power(total) > min_coherence * min_coherence * energy(d_seen) * weight &&
                        std::isfinite(lag);
    if (locked)
        d_lag = lag;
    return {phase, locked};
}

// Corrects the taps, as far as the pilots show more change than noise explains.
// A still channel then keeps the preamble's estimate, which is far less noisy.
void tracker::follow_fading()
{
    comb& bins = d_frame.pilot_bins;
    const int prefix = d_frame.sizes.cp_len;
    bins.adjoint(misses().data());
    cfloat* change = bins.samples.data();
    scale(change, 1.f / bins.size, bins.size, change);
    const auto level = powers(bins.samples);
    const double noise = std::max(d_training.noise_var * bins.count / bins.size / bins.size,
                                  ranked(level, bins.size / 4) / std::log(4 / 3.0));

    cfloat* taps = &d_training.taps[prefix / 2];
    float* prior = &d_training.prior[prefix / 2];
    double excess = 0, norm = 0;
    for (int k = 0; k < prefix; k++) {
        prior[k] = std::max(prior[k], power(taps[k]));
        excess += prior[k] * (level[k] - noise);
        norm += double(prior[k]) * prior[k];
    }
    excess = std::max(excess - 3 * noise * std::sqrt(norm), 0.0);
    if (!(excess > 0 ||
          *std::max_element(level.begin(), level.begin() + prefix) > new_path * noise))
        return;
    for (int k = 0; k < prefix; k++) {
        // A path that was in a fade during the preamble has no prior, and must stand out alone.
        const double drift = prior[k] * excess / norm + std::max(level[k] - new_path * noise, 0.0);
        taps[k] += change[k] * float(drift / (drift + noise));
    }
    update_response();
}

} // namespace gr::vofdm::kernel
