#include "tracker.h"
#include "clock.h"
#include "common/vectors.h"
#include <gnuradio/vofdm/kernel/paths.h>

#include <volk/volk.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::vofdm::kernel {
namespace {

constexpr int timing_steps = 3;
constexpr double min_coherence = 0.35;
constexpr int drift_steps = 4;
constexpr double carrier_gain = 0.3;
constexpr double retune_bins = 0.01;
constexpr double broad_notch = 0.04; // a share of the bins
constexpr double least_reported = 0.05;
constexpr double louder = 8; // standard deviations of a symbol's energy
constexpr double new_path = 10;
constexpr int reported_paths = 8;
constexpr double weakest_reported = 0.003;

} // namespace

tracker::tracker(frame& frame, synchroniser& sync, const stream& stream, int64_t window, double cfo)
    : d_frame(frame),
      d_stream(stream),
      d_origin(window - frame.sizes.period()),
      d_window(window),
      d_energy(energy(stream.at(window), frame.sizes.fft_size())),
      d_first_energy(d_energy),
      d_weights(frame.sizes.symbol_size(), 1),
      d_mixer(frame.sizes.fft_size()),
      d_seen(frame.pilots.size()),
      d_expected(d_seen.size())
{
    const int size = frame.sizes.fft_size(), count = frame.sizes.symbol_size();
    const auto steady = measure_drift();
    auto samples = steady;
    d_offset = d_cfo = repair(samples, cfo * (1 + d_drift));
    d_dc = sum(samples.data(), size) / float(size);
    d_level = std::sqrt(std::max(energy(samples) / size - power(cdouble(d_dc)), 1e-60));
    d_gain = std::sqrt(count) / size / d_level;
    tune(d_cfo);
    std::vector<cfloat> tone(count);
    frame.all_bins.samples = d_mixer;
    frame.all_bins.transform(tone.data());
    notch(d_weights);
    d_training =
        train(frame, sync, spectrum_of(samples.data()), std::move(tone), d_gain * size, d_weights);
    d_dc -= d_training.signal_mean;
    note_removed(steady.data(), samples.data());

    auto& prior = d_training.prior;
    const float floor = 1e-3f * std::accumulate(prior.begin(), prior.end(), 0.f) / prior.size();
    for (float& level : prior)
        level += floor;
    update_response();
    advance();
    d_snr_db = 10 * std::log10(energy(*d_response) / size / d_training.noise_var + 1e-30);
}

bool tracker::postpone()
{
    const int size = d_mixer.size();
    const double before = std::max(d_energy, d_first_energy);
    d_energy = energy(d_stream.at(d_window), size);
    if (d_postponed || !(d_energy > before * (1 + louder / std::sqrt(size))))
        return false;
    d_postponed = d_stream.frame_size();
    return true;
}

int64_t tracker::reach() const
{
    const int size = d_frame.sizes.fft_size();
    return d_window + size + (d_drift ? clock::margin(size) : 0);
}

symbol tracker::demodulate()
{
    comb& bins = d_frame.all_bins;
    auto spectrum = best_spectrum();
    const bool weighted = std::count(d_weights.begin(), d_weights.end(), 1.f) < bins.count;
    if (weighted)
        weigh(spectrum.data(), d_weights.data(), bins.count, spectrum.data());
    read_pilots(spectrum);
    expect(d_weights.data());
    const auto [phase, locked] = align();
    fill_phasors(bins.samples.data(), bins.count, phase * phasor(bins.first_frequency() * d_lag),
                 d_lag / bins.size);
    volk_32fc_x2_multiply_32fc(spectrum.data(), spectrum.data(), bins.samples.data(), bins.count);
    read_pilots(spectrum);
    if (locked)
        follow_fading();
    const double left = energy(misses()) / d_seen.size();
    follow_carrier(phase, locked);
    advance();

    auto response = d_response;
    if (weighted) {
        const auto own = std::make_shared<std::vector<cfloat>>(bins.count);
        weigh(d_response->data(), d_weights.data(), bins.count, own->data());
        response = own;
    }
    return {std::move(spectrum), std::move(response), std::max(d_training.noise_var, left)};
}

std::vector<cfloat> tracker::pass_through()
{
    auto spectrum = spectrum_of(read(d_stream.at(d_window), d_resampled));
    advance();
    return spectrum;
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
    const double share = d_removed / d_windows / (d_level * d_level);
    packet.interference_db = share > least_reported ? 10 * std::log10(share) : -INFINITY;
}

//! A window from `samples`, as it is without the clock's drift.
const cfloat* tracker::read(const cfloat* samples, std::vector<cfloat>& scratch) const
{
    if (!d_drift)
        return samples;
    scratch.resize(d_mixer.size());
    clock::resample(samples, scratch.size(), d_drift, scratch.data());
    return scratch.data();
}

//! Returns the preamble as it is without the drift.
std::vector<cfloat> tracker::measure_drift()
{
    const int size = d_mixer.size();
    const cfloat* samples = d_stream.at(d_window);
    for (int step = 0; step < drift_steps && size >= clock::min_fft_size; step++) {
        const double more = clock::drift_in(blank(samples, size, d_blanked), size);
        if (!more)
            break;
        d_drift = std::clamp(d_drift + more, -clock::max_drift, clock::max_drift);
        samples = read(d_stream.at(d_window), d_resampled);
    }
    return {samples, samples + size};
}

void tracker::advance()
{
    d_lag += d_drift * d_frame.sizes.symbol_samples();
    const int slip = d_lag;
    d_lag -= slip;
    d_window += d_step = d_frame.sizes.symbol_samples() + slip;
    d_postponed = 0;
}

// The phase in the middle of the window stays as it was in training.
void tracker::tune(double offset)
{
    d_tuned = offset;
    const int size = d_mixer.size();
    fill_phasors(d_mixer.data(), size, d_gain * phasor((offset - d_cfo) * size / 2), -offset);
}

// The turn from one symbol to the next shows how the offset has changed.
void tracker::follow_carrier(cdouble phase, bool locked)
{
    const cdouble expected = d_phase * phasor(-d_offset * d_step / (1 + d_drift));
    d_phase = locked ? phase : expected;
    d_offset -= carrier_gain * std::arg(d_phase * conj(expected)) / (2 * pi * d_step);
    if (std::fabs(d_offset - d_tuned) * d_mixer.size() > retune_bins)
        tune(d_offset);
}

int tracker::notch(std::vector<float>& weights) const
{
    const comb& bins = d_frame.all_bins;
    return d_stream.notch(d_window, bins.size, bins.first_frequency() + d_tuned, 1.0 / bins.size,
                          weights);
}

void tracker::note_removed(const cfloat* before, const cfloat* after)
{
    const int size = d_mixer.size();
    const cfloat* excised = d_stream.removed(d_window);
    d_windows++;
    if (before == after && !excised)
        return;
    std::vector<cfloat> removed(before, before + size);
    add_scaled(after, -1, size, removed.data());
    if (excised)
        add_scaled(excised, 1, size, removed.data());
    d_removed += energy(removed) / size;
}

// Also sets the weights. A symbol can have peaks of its own, in time or in frequency. So where
// much was taken out, the pilots say whether that was for the better.
std::vector<cfloat> tracker::best_spectrum()
{
    const int size = d_mixer.size();
    const cfloat* clean = read(d_stream.at(d_window), d_resampled);
    const cfloat* samples = blank(clean, size, d_blanked);
    d_weights = d_training.whitening;
    const int notched = notch(d_weights);
    auto spectrum = spectrum_of(samples);
    if (samples != clean || notched > broad_notch * spectrum.size()) {
        std::vector<cfloat> raw(clean, clean + size), scratch;
        if (const cfloat* removed = d_stream.removed(d_window))
            add_scaled(read(removed, scratch), 1, size, raw.data());
        if (auto other = spectrum_of(raw.data()); misfit(other) < misfit(spectrum) / 2) {
            d_windows++;
            d_weights = d_training.whitening;
            return other;
        }
    }
    note_removed(clean, samples);
    return spectrum;
}

//! The energy of the pilots that no phase and gain explain.
double tracker::misfit(const std::vector<cfloat>& spectrum)
{
    const comb& bins = d_frame.pilot_bins;
    read_pilots(spectrum);
    expect(nullptr);
    for (int k = 0; k < bins.count; k++)
        d_expected[k] *= cfloat(phasor(-(bins.first_frequency() + double(k) / bins.size) * d_lag));
    return energy(d_seen) - power(cdouble(inner(d_expected.data(), d_seen.data(), bins.count))) /
                                (energy(d_expected) + 1e-30);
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
    d_response = std::move(response);
}

void tracker::expect(const float* weights)
{
    for (size_t k = 0, bin = 0; k < d_expected.size(); k++, bin += d_frame.pilot_step)
        d_expected[k] =
            (*d_response)[bin] * power(d_frame.pilots[k]) * (weights ? weights[bin] : 1);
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
    expect(d_weights.data());
}

} // namespace gr::vofdm::kernel
