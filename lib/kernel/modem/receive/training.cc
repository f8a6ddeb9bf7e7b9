#include "training.h"
#include "solve.h"

#include <algorithm>
#include <numeric>

namespace gr::vofdm::kernel {
namespace {

// The prior's fall from one tap to the next, which leaves room for a path's interpolation.
constexpr float skirt = 0.4f;
constexpr double min_noise = 1e-6;
constexpr int max_steps = 40;
// Noise is measured in groups of so many bins. One this far above the median is set apart.
constexpr int group = 16;
constexpr float noisy = 3;

//! Taps before delay 0, of a tap vector of this size.
int early(size_t num_taps) { return num_taps / 4; }

//! The entries of a cyclic array that lie at the taps' delays.
template <class T>
void at_tap_delays(const std::vector<T>& cyclic, std::vector<T>& taps)
{
    const int before = early(taps.size());
    std::copy_n(cyclic.begin(), taps.size() - before,
                std::copy(cyclic.end() - before, cyclic.end(), taps.begin()));
}

//! Moves the preamble's bins out of `spectrum`, and takes the known points off them.
std::vector<cfloat> take_comb(const frame& frame, std::vector<cfloat>& spectrum, float gain)
{
    std::vector<cfloat> bins(frame.preamble.size());
    for (size_t k = 0; k < bins.size(); k++) {
        bins[k] = spectrum[k * preamble_step] * conj(frame.preamble[k]) * gain;
        spectrum[k * preamble_step] = 0;
    }
    return bins;
}

//! Power by delay, without what the empty DC bin and the lost mean spread over all delays.
//! Both are measured well outside the prefix, where there is no channel.
std::vector<float> profile_of(std::vector<cfloat> taps, std::vector<cfloat> spread, int prefix)
{
    const int first = prefix + prefix / 4, count = taps.size() - prefix / 4 - first;
    for (auto* values : {&taps, &spread}) {
        const cfloat mean = sum(&(*values)[first], count) / float(count);
        for (cfloat& value : *values)
            value -= mean;
    }
    const float norm = energy(&spread[first], count) + 1e-12;
    add_scaled(spread.data(), -inner(&spread[first], &taps[first], count) / norm, taps.size(),
               taps.data());
    return powers(taps);
}

std::vector<float> prior_of(const std::vector<float>& profile, int num_taps, float tap_noise)
{
    std::vector<float> prior(num_taps);
    at_tap_delays(profile, prior);
    for (float& tap : prior)
        tap = std::max(tap - 3 * tap_noise, 1e-3f * tap_noise);
    widen(prior);
    return prior;
}

//! From the bins between the preamble's, the others being zero.
void measure_noise(const std::vector<cfloat>& spectrum, float floor, training& result)
{
    const auto level = powers(spectrum);
    std::vector<float> noise(level.size() / group);
    for (size_t g = 0; g < noise.size(); g++)
        noise[g] = std::max(std::accumulate(&level[g * group], &level[g * group] + group, 0.f) /
                                (group - group / preamble_step),
                            floor);
    const float limit = noisy * median(noise);
    double total = 0, count = 0;
    for (const float each : noise)
        if (each <= limit)
            total += each, count++;
    result.noise_var = total / count;
    result.whitening.assign(level.size(), 1);
    for (size_t g = 0; g < noise.size(); g++)
        if (noise[g] > limit)
            std::fill_n(&result.whitening[g * group], group,
                        std::sqrt(result.noise_var / noise[g]));
}

} // namespace

void widen(std::vector<float>& profile)
{
    float level = 0;
    for (float& tap : profile)
        tap = level = std::max(tap, skirt * level);
    for (int k = profile.size() - 2; k >= 0; k--)
        profile[k] = std::max(profile[k], skirt * profile[k + 1]);
}

void tap_response(comb& comb, const std::vector<cfloat>& taps, cfloat* response)
{
    const int before = early(taps.size());
    const auto zeros = std::copy(taps.begin() + before, taps.end(), comb.samples.begin());
    std::fill(zeros, comb.samples.end() - before, 0);
    std::copy_n(taps.begin(), before, comb.samples.end() - before);
    comb.transform(response);
}

training train(frame& frame, synchroniser& sync, std::vector<cfloat> spectrum,
               std::vector<cfloat> tone, double tone_norm, const std::vector<float>& notches)
{
    comb& comb = frame.preamble_bins;
    const int size = spectrum.size(), count = comb.count, num_taps = 2 * frame.sizes.cp_len;
    const float amplitude = std::sqrt(preamble_step);
    const double level = energy(spectrum) / size;
    training result;
    result.measured = take_comb(frame, spectrum, 1 / amplitude);
    // Under a carrier offset the preamble has a mean of its own. The fit allows for its loss.
    const auto lost = take_comb(frame, tone, 1 / tone_norm);

    const float tone_energy = energy(tone) + 1e-6 * tone_norm * tone_norm;
    add_scaled(tone.data(), -inner(tone.data(), spectrum.data(), size) / tone_energy, size,
               spectrum.data());
    measure_noise(spectrum, min_noise * level + 1e-30, result);

    std::vector<float> roots(count), weights(count);
    for (int k = 0; k < count; k++) { // nothing is sent at DC
        roots[k] =
            result.whitening[k * preamble_step] * notches[k * preamble_step] * (k != count / 2);
        weights[k] = roots[k] * roots[k];
    }
    const float total_weight = std::accumulate(weights.begin(), weights.end(), 0.f);
    const auto weighed = [count](std::vector<cfloat> bins, const std::vector<float>& by) {
        weigh(bins.data(), by.data(), count, bins.data());
        return bins;
    };
    const auto profile =
        profile_of(sync.impulse_response(weighed(result.measured, roots)),
                   sync.impulse_response(weighed(lost, roots)), frame.sizes.cp_len);
    result.prior = prior_of(profile, num_taps, 1.5 * result.noise_var / size);

    const float bin_noise = result.noise_var / preamble_step;
    std::vector<float> ridge(num_taps), inverse_diagonal(num_taps);
    for (int k = 0; k < num_taps; k++) {
        ridge[k] = bin_noise / result.prior[k];
        inverse_diagonal[k] = 1 / (total_weight + ridge[k]);
    }
    std::vector<cfloat> response(count), matched(num_taps);
    const auto overlap = [&](const std::vector<cfloat>& taps) {
        tap_response(comb, taps, response.data());
        return inner(lost.data(), response.data(), count);
    };
    const auto normal_matrix = [&](const std::vector<cfloat>& taps, std::vector<cfloat>& image) {
        add_scaled(lost.data(), -overlap(taps), count, response.data());
        weigh(response.data(), weights.data(), count, response.data());
        comb.adjoint(response.data());
        at_tap_delays(comb.samples, image);
        add_weighted(taps.data(), ridge.data(), num_taps, image.data());
    };
    comb.adjoint(weighed(result.measured, weights).data());
    at_tap_delays(comb.samples, matched);
    result.taps = solve(normal_matrix, matched, inverse_diagonal, 0.1 * bin_noise, max_steps);

    const cfloat mean = overlap(result.taps);
    result.signal_mean = mean * float(amplitude / tone_norm);
    add_scaled(lost.data(), mean, count, result.measured.data());
    return result;
}

} // namespace gr::vofdm::kernel
