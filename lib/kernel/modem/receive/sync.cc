#include "sync.h"
#include "common/packs.h"
#include "common/vectors.h"

#include <volk/volk.h>

#include <algorithm>
#include <numeric>

namespace gr::vofdm::kernel {
namespace {

constexpr int window = (preamble_periods - 1) * preamble_search::slices;
// A score must pass six times what noise gives, within these bounds. Pilots repeat a little too.
constexpr double least_threshold = 0.16, most_threshold = 0.25;
// A period after its peak, a preamble's score has fallen by a quarter. A tone's has not.
constexpr double min_fall = 0.12;
// The signal then reaches the edge of the band. An offset past the usual needs more evidence.
constexpr double max_cfo = 0.1, usual_cfo = 0.03;
constexpr float unusual = 0.8f;
// How much of the power that noise would leave outside the prefix must be inside it.
constexpr double min_focus = 0.35;
// The share of the power that may be left out of the prefix, for the sake of centring the rest.
constexpr double tail = 0.002;
// A signal in fewer bins than this has a smooth profile, which can pass for a focused one.
constexpr double min_bins = 12;
// A sample this many times the median distance from the other periods does not repeat.
constexpr float outvoted = 30;
constexpr int sampled = 4;
// Noise has a quarter of its power on the preamble's bins, and a tone is on one at most.
constexpr double on_bins = 0.6, min_lines = 1.5;

void sum_slices(const cfloat* samples, int size, int count, preamble_search::slice_sums* sums)
{
    vectorised([=](auto width) {
        constexpr int step = pack_size<float, width>;
        for (int slice = 0; slice < count; slice++) {
            const cfloat *now = samples + slice * size,
                         *before = now - preamble_search::slices * size;
            pack<float, step> sum{}, energy{};
            matches<float, step> repeated{};
            place<float, step> at{0};
#pragma GCC unroll 1
            for (; at.index + step <= size; at.index += step) {
                sum = sum + at(now), energy = energy + squares(at(now));
                repeated = repeated + match(at(before), at(now));
            }
            const cfloat parts = total(energy);
            preamble_search::slice_sums own{total(sum), total(repeated),
                                            parts.real() + parts.imag()};
            VOFDM_LEFTOVERS
            for (int n = at.index; n < size; n++)
                own = {own.sum + now[n], own.match + match(before[n], now[n]),
                       own.energy + power(now[n])};
            sums[slice] = own;
        }
    });
}

void middle_of_four(const float* periods, int count, float* __restrict middle)
{
    vectorised([=] {
        const auto low = [](float a, float b) { return a < b ? a : b; };
        const auto high = [](float a, float b) { return a > b ? a : b; };
        for (int n = 0; n < count; n++) {
            const float a = periods[n], b = periods[count + n], c = periods[2 * count + n],
                        d = periods[3 * count + n];
            middle[n] = (high(low(a, b), low(c, d)) + low(high(a, b), high(c, d))) / 2;
        }
    });
}

} // namespace

preamble_search::preamble_search(int fft_size)
    : d_threshold(std::clamp(6 / std::sqrt(fft_size), least_threshold, most_threshold))
{
}

// Each slice has its own mean taken off and its own power divided out. So DC, the level, and
// whatever came before play no part, and nothing has to settle.
void preamble_search::advance(const cfloat* samples, int slice_size, int count, int64_t position,
                              std::deque<int64_t>& alarms)
{
    d_batch.resize(count);
    sum_slices(samples, slice_size, count, d_batch.data());
    const double per_sample = 1.0 / slice_size;
    for (const slice_sums& slice : d_batch) {
        const int now = ++d_index % ring, before = (d_index - slices) % ring;
        d_sums[now] = slice.sum;
        const double energy = slice.energy - power(d_sums[now]) * per_sample;
        // What is left of pure DC is rounding, and that repeats too.
        d_scales[now] = energy > 1e-5 * slice.energy ? 1 / std::sqrt(energy) : 0;
        const cdouble match =
            cdouble(slice.match) - d_sums[now] * conj(d_sums[before]) * per_sample;
        d_matches[now] = match * (d_scales[now] * d_scales[before] / window);
        d_window += d_matches[now] - d_matches[(d_index - window) % ring];
        d_scores[now] = power(d_window);
        position += slice_size;
        if (d_scores[before] > d_threshold * d_threshold && is_peak())
            alarms.push_back(position);
    }
}

bool preamble_search::is_peak() const
{
    const auto score = [&](int age) { return d_scores[(d_index - age) % ring]; };
    const double peak = score(slices);
    if (!(score(0) < (1 - min_fall) * (1 - min_fall) * peak))
        return false;
    for (int step = 1; step <= slices; step++)
        if (score(slices + step) >= peak || score(slices - step) > peak)
            return false;
    return true;
}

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
    if (const auto centre = profile_centre(powers(impulse_response(response))))
        return acquisition{*centre - d_period, cfo + double(shift) / d_period};
    return std::nullopt;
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
std::optional<int> synchroniser::profile_centre(const std::vector<float>& profile) const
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
    return (start - lead + prefix / 2) % d_period;
}

bool is_preamble(frame& frame, const cfloat* samples, double cfo)
{
    comb& bins = frame.all_bins;
    std::vector<cfloat> turn(bins.size), spectrum(bins.count);
    fill_phasors(turn.data(), bins.size, 1, -cfo);
    mix(samples, 0, turn.data(), bins.size, bins.samples.data());
    bins.transform(spectrum.data());
    double total = 0, lines = 0, squares = 0;
    for (int k = 0; k < bins.count; k++) {
        const double level = power(cdouble(spectrum[k]));
        total += level;
        if (k % preamble_step == 0)
            lines += level, squares += level * level;
    }
    return lines > on_bins * total && lines * lines > min_lines * squares;
}

double repair(std::vector<cfloat>& samples, double cfo)
{
    const int size = samples.size(), period = size / preamble_step;
    const cfloat mean = sum(samples.data(), size) / float(size);
    std::vector<cfloat> turn(size), periods(size), middle(period);
    fill_phasors(turn.data(), size, 1, -cfo);
    mix(samples.data(), mean, turn.data(), size, periods.data());
    middle_of_four(reinterpret_cast<float*>(periods.data()), 2 * period,
                   reinterpret_cast<float*>(middle.data()));
    auto misses = periods;
    for (int first = 0; first < size; first += period)
        add_scaled(middle.data(), -1, period, &misses[first]);
    const auto distance = powers(misses);
    std::vector<float> some(size / sampled);
    for (size_t k = 0; k < some.size(); k++)
        some[k] = distance[sampled * k];
    const float limit = std::max<float>(outvoted * median(some), 1e-3 * energy(middle) / period);
    if (!std::count_if(distance.begin(), distance.end(), [=](float d) { return d > limit; }))
        return cfo;
    for (int n = 0; n < size; n++)
        if (distance[n] > limit)
            samples[n] = (periods[n] = middle[n % period]) * conj(turn[n]) + mean;
    return cfo +
           std::arg(inner(periods.data(), &periods[period], size - period)) / (2 * pi * period);
}

} // namespace gr::vofdm::kernel
