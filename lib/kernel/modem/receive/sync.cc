#include "sync.h"
#include "common/vectors.h"

#include <volk/volk.h>

#include <algorithm>
#include <numeric>

namespace gr::vofdm::kernel {
namespace {

// The signal then reaches the edge of the band. An offset past the usual needs more evidence.
constexpr double max_cfo = 0.1, usual_cfo = 0.03;
constexpr float unusual = 0.8f;
// How much of the power that noise would leave outside the prefix must be inside it.
constexpr double min_focus = 0.35;
// The share of the power that may be left out of the prefix, for the sake of centring the rest.
constexpr double tail = 0.002;
// A signal in fewer bins than this has a smooth profile, which can pass for a focused one.
constexpr double min_bins = 12;

} // namespace

synchroniser::synchroniser(frame& frame)
    : d_frame(frame),
      d_period(frame.sizes.period()),
      d_reach(std::lrint(max_cfo * d_period)),
      d_fft(fft::forward, d_period),
      d_folded(d_period),
      d_scratch(d_period),
      d_spectrum(d_period)
{
    const int count = frame.preamble.size();
    for (int k = 0; k < count; k++) // Hann, with a sum of 1
        d_taper.push_back((1 - std::cos(2 * pi * (k + 1) / (count + 1))) / (count + 1));
    for (int k = 1; k < count; k++)
        d_known_products.push_back(frame.preamble[k] * conj(frame.preamble[k - 1]));
}

std::optional<acquisition> synchroniser::acquire(const cfloat* samples)
{
    cfloat mean;
    const double cfo = fine_offset(samples, mean);
    fold(samples, mean, cfo);
    const int shift = best_shift(), count = d_frame.preamble.size();
    std::vector<cfloat> response(count);
    volk_32fc_x2_multiply_conjugate_32fc(response.data(),
                                         &d_spectrum[(d_period - count) / 2 + shift],
                                         d_frame.preamble.data(), count);
    double level = 0, squares = 0;
    for (const cfloat& bin : response) {
        level += power(bin);
        squares += power(bin) * power(bin);
    }
    if (!(level * level > min_bins * squares))
        return std::nullopt;
    return locate(powers(impulse_response(response)), cfo + double(shift) / d_period);
}

// The taper keeps sidelobes from posing as paths.
std::vector<cfloat> synchroniser::impulse_response(const std::vector<cfloat>& response)
{
    volk_32fc_32f_multiply_32fc(d_scratch.data(), response.data(), d_taper.data(), d_taper.size());
    d_frame.preamble_bins.adjoint(d_scratch.data());
    return d_frame.preamble_bins.samples;
}

double synchroniser::fine_offset(const cfloat* samples, cfloat& mean) const
{
    cdouble match = inner(samples, samples + d_period, (preamble_step - 1) * d_period);
    cdouble previous = 0;
    mean = 0;
    for (int period = 0; period < preamble_step; period++) {
        const cdouble own = cdouble(sum(samples + period * d_period, d_period)) / double(d_period);
        match -= own * conj(previous) * double(d_period);
        mean += cfloat(own) / float(preamble_step);
        previous = own;
    }
    return std::arg(match) / (2 * pi * d_period);
}

//! Adds up the periods, without DC or the offset, and transforms them.
void synchroniser::fold(const cfloat* samples, cfloat mean, double cfo)
{
    cdouble total = 0;
    for (int period = 0; period < preamble_step; period++)
        total += phasor(-cfo * period * d_period);
    std::fill(d_folded.begin(), d_folded.end(), -mean * cfloat(total));
    for (int period = 0; period < preamble_step; period++)
        add_scaled(samples + period * d_period, cfloat(phasor(-cfo * period * d_period)), d_period,
                   d_folded.data());
    // Half a turn a sample moves DC to the middle. Unit power keeps the products in range.
    fill_phasors(d_scratch.data(), d_period, 1 / std::sqrt(energy(d_folded) + 1e-60), 0.5 - cfo);
    volk_32fc_x2_multiply_32fc(d_folded.data(), d_folded.data(), d_scratch.data(), d_period);
    d_fft(d_folded.data(), d_spectrum.data());
}

// The repetition gives the offset only modulo a bin. Neighbouring bins see nearly the same
// channel, so their products find the rest.
int synchroniser::best_shift()
{
    volk_32fc_x2_multiply_conjugate_32fc(d_scratch.data(), &d_spectrum[1], d_spectrum.data(),
                                         d_period - 1);
    const cfloat* unshifted = &d_scratch[(d_period - d_frame.preamble.size()) / 2];
    int best = 0;
    float best_score = 0;
    for (int shift = -d_reach; shift <= d_reach; shift++)
        if (const float score =
                power(inner(d_known_products.data(), unshifted + shift, d_known_products.size())) *
                (std::abs(shift) > std::ceil(usual_cfo * d_period) ? unusual * unusual : 1);
            score > best_score) {
            best = shift;
            best_score = score;
        }
    return best;
}

// Centres the whole profile in the prefix, and not its strongest path.
std::optional<acquisition> synchroniser::locate(const std::vector<float>& profile, double cfo) const
{
    const int prefix = d_frame.sizes.cp_len;
    std::vector<float> twice = profile;
    twice.insert(twice.end(), profile.begin(), profile.end());
    double running = std::accumulate(twice.begin(), twice.begin() + prefix, 0.0), most = 0;
    const float* inside = twice.data();
    for (int first = 0; first < d_period; first++) {
        if (running > most) {
            most = running;
            inside = &twice[first];
        }
        running += double(twice[first + prefix]) - twice[first];
    }
    const double total = std::accumulate(profile.begin(), profile.end(), 0.0);
    if (!(most > (min_focus + (1 - min_focus) * prefix / d_period) * total))
        return std::nullopt;

    const float strongest = *std::max_element(inside, inside + prefix);
    const float usual = ranked(profile, d_period / 2);
    const float floor = std::max(std::min(15 * usual, strongest / 2), 1e-3f * strongest);
    int first = 0, last = prefix - 1;
    while (first < last && !(inside[first] > floor))
        first++;
    while (first < last && !(inside[last] > floor))
        last--;
    // A room's echoes die away under that floor. They get the prefix that they need.
    const int start = inside - twice.data(), wanted = prefix / 2 - (first + last) / 2;
    int lead = std::min(wanted, 0);
    double lost = 0;
    for (int step = 1; step <= wanted; step++) {
        lost += double(inside[prefix - step]) - twice[start + d_period - step];
        if (lost <= tail * most + 3 * usual * std::sqrt(2 * step))
            lead = step;
    }
    return acquisition{(start - lead + prefix / 2) % d_period - d_period, cfo, most / total};
}

} // namespace gr::vofdm::kernel
