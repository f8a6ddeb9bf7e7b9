#include "tracker.h"
#include "common/vectors.h"
#include "repair.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr double carrier_gain = 0.3;
constexpr double retune_bins = 0.01;
constexpr double least_reported = 0.05;
// A channel moves if this share of it changes in a symbol.
constexpr double moving = 0.02;
constexpr double motion_kept = 0.9;

} // namespace

tracker::tracker(frame& frame, synchroniser& sync, const stream& stream, int64_t start, double cfo)
    : window(frame.sizes, stream, start),
      d_frame(frame),
      d_weights(frame.sizes.symbol_size(), 1),
      d_mixer(frame.sizes.fft_size()),
      d_turn(frame.sizes.symbol_size())
{
    const int size = frame.sizes.fft_size(), count = frame.sizes.symbol_size();
    const cfloat *clean = window.clean(), *removed = window.removed();
    std::vector<cfloat> steady(clean, clean + size);
    cfo *= 1 + window.drift();
    // The peaks of a channel can pass for interferers.
    const bool restored = removed && is_preamble(frame, removed, cfo);
    if (restored)
        add_scaled(removed, 1, size, steady.data());
    d_offset = burst.cfo = repair(steady, cfo);
    d_dc = sum(steady.data(), size) / float(size);
    d_level = std::sqrt(std::max(energy(steady) / size - power(cdouble(d_dc)), 1e-60));
    d_gain = std::sqrt(count) / size / d_level;
    tune(burst.cfo);
    std::vector<cfloat> tone(count);
    frame.all_bins.samples = d_mixer;
    frame.all_bins.transform(tone.data());
    const bool notched = !restored && notch();
    auto spectrum = spectrum_of(steady.data());
    const training& trained = burst.training =
        train(frame, sync, spectrum, tone, d_gain * size, d_weights);
    d_dc -= trained.signal_mean;
    add_scaled(tone.data(), trained.signal_mean, count, spectrum.data());
    window.note_removed(clean, steady.data());

    d_channel.emplace(frame, trained);
    d_white = std::count(trained.whitening.begin(), trained.whitening.end(), 1.f) == count;
    d_weights.resize(d_white && !notched ? 0 : count);
    for (size_t k = 0; k < d_weights.size(); k++)
        d_weights[k] *= trained.whitening[k];
    weigh(spectrum.data(), d_weights.data(), d_weights.size(), spectrum.data());
    burst.preamble = weighted(std::move(spectrum), trained.noise_var);
    burst.origin = start - frame.sizes.period();
    burst.gain = d_level / burst_rms;
    burst.snr_db =
        10 * std::log10(energy(*d_channel->response()) / size / trained.noise_var + 1e-30);
    window.advance();
}

// A channel that changes little is held still, by the phase and timing that the pilots show. On one
// that moves they mean nothing, and would only break up its course.
void tracker::demodulate()
{
    comb& pilots = d_frame.pilot_bins;
    pilot_channel& channel = *d_channel;
    auto spectrum = best_spectrum();
    weigh(spectrum.data(), d_weights.data(), d_weights.size(), spectrum.data());
    channel.read(spectrum, d_seen);
    channel.expect(d_weights);
    auto [phase, lag, locked] = channel.align(d_seen, window.lag);
    const cdouble steady = steady_phase();
    turn(d_turned = d_seen, pilots, phase, lag);
    d_motion = std::max(motion_kept * d_motion, channel.find_change(d_turned));
    if (d_motion > moving) {
        burst.moving = true, d_phase = steady, lag = window.lag;
        turn(d_seen, pilots, steady, lag);
        window.lag += d_profile_lock.follow(pilots, d_seen);
        channel.turn_toward(d_seen);
        channel.expect(d_weights);
        channel.find_change(d_seen);
    } else {
        window.lag = lag;
        follow_carrier(locked ? phase : steady, steady);
    }
    turn(spectrum, d_frame.all_bins, d_phase, lag);
    if (locked && channel.correct())
        channel.expect(d_weights);
    channel.read(spectrum, d_seen);
    const double noise_var = std::max(burst.training.noise_var, channel.noise_in(d_seen));
    burst.symbols.push_back(weighted(std::move(spectrum), noise_var));
    const double share = window.removed_power() / (d_level * d_level);
    burst.interference_db = share > least_reported ? 10 * std::log10(share) : -INFINITY;
    window.advance();
}

std::vector<cfloat> tracker::spectrum(bool cleaned)
{
    const cfloat *clean = window.clean(), *removed = cleaned ? nullptr : window.removed();
    if (!removed)
        return spectrum_of(clean);
    std::vector<cfloat> whole(clean, clean + d_mixer.size());
    add_scaled(removed, 1, whole.size(), whole.data());
    return spectrum_of(whole.data());
}

void tracker::pass_through(std::vector<cfloat>& spectrum, const std::optional<alignment>& aligned)
{
    const cdouble steady = steady_phase();
    follow_carrier(aligned ? aligned->phase : steady, steady);
    if (aligned)
        window.lag = aligned->lag;
    turn(spectrum, d_frame.all_bins, d_phase, window.lag);
    window.advance();
}

// The correction that this symbol needs if the carrier has kept its course.
cdouble tracker::steady_phase() const
{
    return d_phase * phasor(-d_offset * window.step() / (1 + window.drift()));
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
    d_offset -= carrier_gain * std::arg(d_phase * conj(expected)) / (2 * pi * window.step());
    if (std::fabs(d_offset - d_tuned) * d_mixer.size() > retune_bins)
        tune(d_offset);
}

int tracker::notch()
{
    return window.notch(d_frame.all_bins.first_frequency() + d_tuned, d_weights);
}

// Also sets the weights. A symbol can have peaks of its own, in time or in frequency. So where
// any was taken out, the pilots say whether that was for the better.
std::vector<cfloat> tracker::best_spectrum()
{
    const int size = d_mixer.size();
    const cfloat* clean = window.clean();
    const cfloat* samples = blank(clean, size, d_blanked);
    d_weights = burst.training.whitening;
    bool notched = notch();
    auto spectrum = spectrum_of(samples);
    std::vector<cfloat> other;
    if (samples != clean || notched)
        other = this->spectrum(false);
    if (!other.empty() && misfit(other) < misfit(spectrum) / 2) {
        window.note_nothing_removed();
        spectrum.swap(other), d_weights = burst.training.whitening, notched = false;
    } else {
        window.note_removed(clean, samples);
    }
    if (d_white && !notched)
        d_weights.clear();
    return spectrum;
}

double tracker::misfit(const std::vector<cfloat>& spectrum)
{
    d_channel->read(spectrum, d_seen);
    d_channel->expect({});
    return d_channel->misfit(d_seen, window.lag);
}

std::vector<cfloat> tracker::spectrum_of(const cfloat* samples)
{
    comb& bins = d_frame.all_bins;
    mix(samples, d_dc, d_mixer.data(), bins.size, bins.samples.data());
    std::vector<cfloat> spectrum(bins.count);
    bins.transform(spectrum.data());
    return spectrum;
}

void tracker::turn(std::vector<cfloat>& bins, const comb& comb, cdouble phase, double lag)
{
    fill_phasors(d_turn.data(), comb.count, phase * phasor(comb.first_frequency() * lag),
                 lag / comb.size);
    volk_32fc_x2_multiply_32fc(bins.data(), bins.data(), d_turn.data(), comb.count);
}

symbol tracker::weighted(std::vector<cfloat> spectrum, double noise_var) const
{
    if (d_weights.empty())
        return {std::move(spectrum), d_channel->response(), noise_var, {}};
    const auto response = std::make_shared<std::vector<cfloat>>(spectrum.size());
    weigh(d_channel->response()->data(), d_weights.data(), spectrum.size(), response->data());
    return {std::move(spectrum), response, noise_var, d_weights};
}

} // namespace gr::vofdm::kernel
