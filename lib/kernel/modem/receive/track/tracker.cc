#include "tracker.h"
#include "common/vectors.h"
#include "modem/receive/clean/impulses.h"
#include "preamble_repair.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr double moving = 0.02;
constexpr double motion_memory = 0.9;
constexpr double min_interference = 0.05;
constexpr double rounding = 1e-5;

} // namespace

tracker::tracker(resource_grid& resources, const stream& stream, const acquisition& acquired)
    : window(resources.sizes, stream, acquired),
      d_resources(resources),
      d_whitening(resources.sizes.symbol_size(), 1),
      d_ramp(resources.sizes.symbol_size())
{
    const repaired_preamble preamble = repair_preamble(acquired.cfo);
    d_demodulator.emplace(resources, preamble.samples, preamble.cfo);
    d_carrier.emplace(preamble.cfo, acquired.drift);
    branch->origin = acquired.start - resources.sizes.period();
    branch->cfo = preamble.cfo;
    train_on(preamble);
    window.advance();
}

void tracker::read_symbol()
{
    auto spectrum = whitened_spectrum();
    d_channel->pilots_of(spectrum, d_pilots);
    const double lag = follow_pilots();
    correct(spectrum, d_resources.all_bins, d_carrier->correction(), lag);

    d_channel->pilots_of(spectrum, d_pilots);
    const double noise_var = std::max(branch->training.noise_var, d_channel->noise_in(d_pilots));
    branch->symbols.push_back(to_symbol(std::move(spectrum), noise_var));
    branch->interference_db = interference_db();
    window.advance();
}

std::vector<cfloat> tracker::spectrum(bool cleaned)
{
    const cfloat *clean = window.clean(), *removed = cleaned ? nullptr : window.removed();
    if (!removed)
        return d_demodulator->spectrum(clean);
    std::vector<cfloat> whole(clean, clean + d_resources.all_bins.size);
    add_scaled(removed, 1, whole.size(), whole.data());
    return d_demodulator->spectrum(whole.data());
}

void tracker::pass_through(std::vector<cfloat>& spectrum, const std::optional<alignment>& aligned)
{
    steer(aligned);
    correct(spectrum, d_resources.all_bins, d_carrier->correction(), window.lag);
    window.advance();
}

tracker::repaired_preamble tracker::repair_preamble(double cfo)
{
    const cfloat *clean = window.clean(), *removed = window.removed();
    std::vector<cfloat> samples(clean, clean + d_resources.all_bins.size);
    const bool restored = removed && is_part_of_preamble(d_resources, removed, cfo);
    if (restored)
        add_scaled(removed, 1, samples.size(), samples.data());
    const bool was_cut = restore_start(samples, cfo);
    cfo = replace_outliers(samples, cfo);
    d_removed_power += window.removed_power(clean, was_cut ? clean : samples.data());
    return {std::move(samples), cfo, restored};
}

void tracker::train_on(const repaired_preamble& preamble)
{
    const int count = d_resources.all_bins.count;
    const bool notched = !preamble.restored && notch();
    const auto dc_spectrum = d_demodulator->dc_spectrum();
    auto spectrum = d_demodulator->spectrum(preamble.samples.data());
    branch->training =
        train(d_resources, spectrum, dc_spectrum, d_demodulator->dc_norm(), d_whitening);
    const training& trained = branch->training;
    d_demodulator->dc -= trained.signal_mean;
    add_scaled(dc_spectrum.data(), trained.signal_mean, count, spectrum.data());
    d_channel.emplace(d_resources, trained);

    d_noise_is_white = std::count(trained.whitening.begin(), trained.whitening.end(), 1.f) == count;
    if (d_noise_is_white && !notched)
        d_whitening.clear();
    for (size_t k = 0; k < d_whitening.size(); k++)
        d_whitening[k] *= trained.whitening[k];
    weigh(spectrum.data(), d_whitening.data(), d_whitening.size(), spectrum.data());
    branch->preamble = to_symbol(std::move(spectrum), trained.noise_var);
    branch->gain = d_demodulator->level / burst_rms;
    const double snr =
        energy(*d_channel->response()) / d_resources.all_bins.size / trained.noise_var;
    const bool is_constant = !(d_demodulator->level > rounding * std::abs(d_demodulator->dc));
    branch->snr_db = 10 * std::log10((is_constant ? 0 : snr) + 1e-30);
}

//! Also sets `d_whitening`.
std::vector<cfloat> tracker::whitened_spectrum()
{
    const cfloat* clean = window.clean();
    const cfloat* blanked = blank_impulses(clean, d_resources.all_bins.size, d_blanked);
    d_whitening = branch->training.whitening;
    bool notched = notch();
    auto bins = d_demodulator->spectrum(blanked);
    std::vector<cfloat> raw;
    if (blanked != clean || notched)
        raw = spectrum(false);
    if (!raw.empty() && pilot_residual(raw) < pilot_residual(bins) / 2) {
        bins = std::move(raw);
        d_whitening = branch->training.whitening;
        notched = false;
    } else {
        d_removed_power += window.removed_power(clean, blanked);
    }
    if (d_noise_is_white && !notched)
        d_whitening.clear();
    weigh(bins.data(), d_whitening.data(), d_whitening.size(), bins.data());
    return bins;
}

//! Updates the carrier, the timing and the taps from `d_pilots`. Returns this symbol's lag.
double tracker::follow_pilots()
{
    d_channel->expect(d_whitening);
    const alignment aligned = d_channel->align(d_pilots, window.lag);
    d_aligned = d_pilots;
    correct(d_aligned, d_resources.pilot_bins, aligned.phase, aligned.lag);
    d_motion = std::max(motion_memory * d_motion, d_channel->find_change(d_aligned));

    double lag = aligned.lag;
    if (d_assumed_moving.value_or(d_motion > moving)) {
        branch->moving = true;
        lag = window.lag;
        follow_moving_channel();
    } else {
        steer(aligned);
    }
    if (aligned.locked && d_channel->apply_change())
        d_channel->expect(d_whitening);
    return lag;
}

void tracker::follow_moving_channel()
{
    d_carrier->coast(window.step());
    correct(d_pilots, d_resources.pilot_bins, d_carrier->correction(), window.lag);
    window.lag += d_delay_lock.update(d_resources.pilot_bins, d_pilots);
    d_channel->match_phase(d_pilots);
    d_channel->expect(d_whitening);
    d_channel->find_change(d_pilots);
}

void tracker::steer(const std::optional<alignment>& aligned)
{
    if (!aligned || !aligned->locked)
        return d_carrier->coast(window.step());
    window.lag = aligned->lag;
    d_carrier->update(aligned->phase, window.step());
    d_demodulator->retune(d_carrier->cfo());
}

double tracker::pilot_residual(const std::vector<cfloat>& spectrum)
{
    d_channel->pilots_of(spectrum, d_pilots);
    d_channel->expect({});
    return d_channel->residual_energy(d_pilots, window.lag);
}

//! Zeroes `d_whitening` where the excision took bins out, and says whether it did.
bool tracker::notch()
{
    return window.notch(d_resources.all_bins.first_frequency() + d_demodulator->cfo(), d_whitening);
}

void tracker::correct(std::vector<cfloat>& bins, const comb& comb, cdouble phase, double lag)
{
    fill_phasors(d_ramp.data(), comb.count, phase * phasor(comb.first_frequency() * lag),
                 lag / comb.size);
    volk_32fc_x2_multiply_32fc(bins.data(), bins.data(), d_ramp.data(), comb.count);
}

symbol tracker::to_symbol(std::vector<cfloat> spectrum, double noise_var) const
{
    if (d_whitening.empty())
        return {std::move(spectrum), d_channel->response(), noise_var, {}};
    const auto response = std::make_shared<std::vector<cfloat>>(spectrum.size());
    weigh(d_channel->response()->data(), d_whitening.data(), spectrum.size(), response->data());
    return {std::move(spectrum), response, noise_var, d_whitening};
}

double tracker::interference_db() const
{
    const double mean_power = d_removed_power / (1 + branch->symbols.size());
    const double share = mean_power / (d_demodulator->level * d_demodulator->level);
    return share > min_interference ? 10 * std::log10(share) : -INFINITY;
}

std::optional<tracker> start_tracking(resource_grid& resources, const stream& stream,
                                      const acquisition& acquired)
{
    tracker started(resources, stream, acquired);
    if (!(started.branch->snr_db > min_snr_db))
        return std::nullopt;
    return started;
}

} // namespace gr::vofdm::kernel
