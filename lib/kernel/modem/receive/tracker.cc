#include "tracker.h"
#include "clock.h"
#include "common/vectors.h"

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
constexpr double least_reported = 0.05;
constexpr double louder = 8; // standard deviations of a symbol's energy
constexpr double new_path = 10;
// A channel moves if this share of it changes in a symbol, beyond so many taps' worth of noise.
constexpr double moving = 0.02, moving_noise = 12;
constexpr double motion_kept = 0.9;

} // namespace

tracker::tracker(frame& frame, synchroniser& sync, const stream& stream, int64_t window, double cfo)
    : d_frame(frame),
      d_stream(stream),
      d_window(window),
      d_energy(energy(stream.at(window), frame.sizes.fft_size())),
      d_first_energy(d_energy),
      d_weights(frame.sizes.symbol_size(), 1),
      d_mixer(frame.sizes.fft_size()),
      d_seen(frame.pilots.size()),
      d_expected(d_seen.size())
{
    const int size = frame.sizes.fft_size(), count = frame.sizes.symbol_size();
    auto steady = measure_drift();
    // The peaks of a channel can pass for interferers.
    const cfloat* removed =
        stream.removed(window) ? read(stream.removed(window), d_resampled) : nullptr;
    const bool restored = removed && is_preamble(frame, removed, cfo * (1 + d_drift));
    if (restored)
        add_scaled(removed, 1, size, steady.data());
    auto samples = steady;
    d_offset = burst.cfo = repair(samples, cfo * (1 + d_drift));
    d_dc = sum(samples.data(), size) / float(size);
    d_level = std::sqrt(std::max(energy(samples) / size - power(cdouble(d_dc)), 1e-60));
    d_gain = std::sqrt(count) / size / d_level;
    tune(burst.cfo);
    std::vector<cfloat> tone(count);
    frame.all_bins.samples = d_mixer;
    frame.all_bins.transform(tone.data());
    if (!restored)
        notch(d_weights);
    auto spectrum = spectrum_of(samples.data());
    const training& trained = burst.training =
        train(frame, sync, spectrum, tone, d_gain * size, d_weights);
    d_dc -= trained.signal_mean;
    add_scaled(tone.data(), trained.signal_mean, count, spectrum.data());
    if (restored)
        add_scaled(removed, -1, size, steady.data());
    note_removed(steady.data(), samples.data());

    d_taps = trained.taps, d_prior = trained.prior;
    const float floor =
        1e-3f * std::accumulate(d_prior.begin(), d_prior.end(), 0.f) / d_prior.size();
    for (float& level : d_prior)
        level += floor;
    update_response();
    for (int k = 0; k < count; k++)
        d_weights[k] *= trained.whitening[k];
    weigh(spectrum.data(), d_weights.data(), count, spectrum.data());
    burst.preamble = weighted(std::move(spectrum), trained.noise_var);
    burst.origin = window - frame.sizes.period();
    burst.gain = d_level / burst_rms;
    burst.snr_db = 10 * std::log10(energy(*d_response) / size / trained.noise_var + 1e-30);
    advance();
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

// A channel that changes little is held still, by the phase and timing that the pilots show. On one
// that moves they mean nothing, and would only break up its course.
void tracker::demodulate()
{
    comb& pilots = d_frame.pilot_bins;
    auto spectrum = best_spectrum();
    weigh(spectrum.data(), d_weights.data(), spectrum.size(), spectrum.data());
    read_pilots(spectrum);
    expect(d_weights.data());
    auto [phase, lag, locked] = align();
    const cdouble steady = d_phase * phasor(-d_offset * d_step / (1 + d_drift));
    auto seen = d_seen;
    turn(seen, pilots, phase, lag);
    d_motion = std::max(motion_kept * d_motion, find_change(seen));
    if (d_motion > moving) {
        burst.moving = true, d_phase = steady, lag = d_lag;
        turn(d_seen, pilots, steady, lag);
        d_lag += d_profile_lock.follow(pilots, d_seen);
        const cfloat common =
            std::polar(1.f, std::arg(inner(d_expected.data(), d_seen.data(), pilots.count)));
        for (cfloat& tap : d_taps)
            tap *= common;
        update_response();
        expect(d_weights.data());
        find_change(d_seen);
    } else {
        d_lag = lag;
        follow_carrier(locked ? phase : steady, steady);
    }
    turn(spectrum, d_frame.all_bins, d_phase, lag);
    if (locked && !d_correction.empty()) {
        add_scaled(d_correction.data(), 1, d_correction.size(), &d_taps[d_correction.size() / 2]);
        update_response();
        expect(d_weights.data());
    }
    read_pilots(spectrum);
    const double left =
        energy(misses(d_seen)) / pilots.count * d_frame.pilot_gain * d_frame.pilot_gain;
    burst.symbols.push_back(
        weighted(std::move(spectrum), std::max(burst.training.noise_var, left)));
    const double share = d_removed / d_windows / (d_level * d_level);
    burst.interference_db = share > least_reported ? 10 * std::log10(share) : -INFINITY;
    advance();
}

symbol tracker::weighted(std::vector<cfloat> spectrum, double noise_var) const
{
    if (size_t(std::count(d_weights.begin(), d_weights.end(), 1.f)) == d_weights.size())
        return {std::move(spectrum), d_response, noise_var, {}};
    const auto response = std::make_shared<std::vector<cfloat>>(spectrum.size());
    weigh(d_response->data(), d_weights.data(), spectrum.size(), response->data());
    return {std::move(spectrum), response, noise_var, d_weights};
}

void tracker::turn(std::vector<cfloat>& bins, const comb& comb, cdouble phase, double lag)
{
    d_turn.resize(d_weights.size());
    fill_phasors(d_turn.data(), comb.count, phase * phasor(comb.first_frequency() * lag),
                 lag / comb.size);
    volk_32fc_x2_multiply_32fc(bins.data(), bins.data(), d_turn.data(), comb.count);
}

std::vector<cfloat> tracker::pass_through()
{
    auto spectrum = spectrum_of(read(d_stream.at(d_window), d_resampled));
    advance();
    return spectrum;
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
    fill_phasors(d_mixer.data(), size, d_gain * phasor((offset - burst.cfo) * size / 2), -offset);
}

// The turn from one symbol to the next shows how the offset has changed.
void tracker::follow_carrier(cdouble phase, cdouble expected)
{
    d_phase = phase;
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
// any was taken out, the pilots say whether that was for the better.
std::vector<cfloat> tracker::best_spectrum()
{
    const int size = d_mixer.size();
    const cfloat* clean = read(d_stream.at(d_window), d_resampled);
    const cfloat* samples = blank(clean, size, d_blanked);
    d_weights = burst.training.whitening;
    const int notched = notch(d_weights);
    auto spectrum = spectrum_of(samples);
    if (samples != clean || notched) {
        std::vector<cfloat> raw(clean, clean + size), scratch;
        if (const cfloat* removed = d_stream.removed(d_window))
            add_scaled(read(removed, scratch), 1, size, raw.data());
        if (auto other = spectrum_of(raw.data()); misfit(other) < misfit(spectrum) / 2) {
            d_windows++;
            d_weights = burst.training.whitening;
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
    tap_response(d_frame.all_bins, d_taps, response->data());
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
        d_seen[k] = spectrum[k * d_frame.pilot_step] * conj(d_frame.pilots[k]) / d_frame.pilot_gain;
}

std::vector<cfloat> tracker::misses(std::vector<cfloat> seen) const
{
    add_scaled(d_expected.data(), -1, seen.size(), seen.data());
    return seen;
}

// The phase correction and the lag, by Newton's method, and whether they hold.
tracker::alignment tracker::align()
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
    return {phase, locked ? lag : d_lag, locked};
}

// Finds a correction of the taps, and returns the share of the channel that has surely changed.
// It goes only as far as the pilots show more change than noise explains. A still channel then
// keeps the preamble's estimate, which is far less noisy.
double tracker::find_change(const std::vector<cfloat>& seen)
{
    comb& bins = d_frame.pilot_bins;
    const int prefix = d_frame.sizes.cp_len;
    bins.adjoint(misses(seen).data());
    cfloat* change = bins.samples.data();
    scale(change, 1.f / bins.size, bins.size, change);
    const auto level = powers(bins.samples);
    const double noise = std::max(burst.training.noise_var * bins.count /
                                      std::pow(bins.size * d_frame.pilot_gain, 2),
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

} // namespace gr::vofdm::kernel
