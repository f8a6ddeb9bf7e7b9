#include "preamble_search.h"
#include "common/packs.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr int window = (preamble_periods - 1) * preamble_search::slices;
constexpr double threshold = 6, least_threshold = 0.16, most_threshold = 0.25;
constexpr double min_fall = 0.12;
constexpr double recent_share = 0.5, strong = 0.5;
constexpr int before = 2 * preamble_search::slices;
constexpr double scatter = 14, least_steady = 1.4;
constexpr int plateau = 25, steady_slices = 28;

void sum_slices(const cfloat* samples, int size, int count, preamble_search::slice_sums* sums)
{
    vectorised([=](auto width) {
        constexpr int step = pack_size<float, width>;
        for (int slice = 0; slice < count; slice++) {
            const cfloat *now = samples + slice * size,
                         *earlier = now - preamble_search::slices * size;
            pack<float, step> sum{}, energy{};
            matches<float, step> repeated{};
            place<float, step> at{0};
#pragma GCC unroll 1
            for (; at.index + step <= size; at.index += step) {
                sum = sum + at(now), energy = energy + squares(at(now));
                repeated = repeated + match(at(earlier), at(now));
            }
            const cfloat parts = total(energy);
            preamble_search::slice_sums own{total(sum), total(repeated),
                                            parts.real() + parts.imag()};
            VOFDM_LEFTOVERS
            for (int n = at.index; n < size; n++)
                own = {own.sum + now[n], own.match + match(earlier[n], now[n]),
                       own.energy + power(now[n])};
            sums[slice] = own;
        }
    });
}

} // namespace

preamble_search::preamble_search(int fft_size)
    : d_threshold(std::clamp(threshold / std::sqrt(fft_size), least_threshold, most_threshold)),
      d_steady(std::max(1 + scatter / std::sqrt(fft_size), least_steady))
{
}

void preamble_search::advance(const cfloat* samples, int slice_size, int count, int64_t position,
                              std::deque<int64_t>& candidates)
{
    d_batch.resize(count);
    sum_slices(samples, slice_size, count, d_batch.data());
    const double per_sample = 1.0 / slice_size;
    for (const slice_sums& slice : d_batch) {
        const int now = ++d_index % ring, earlier = (d_index - slices) % ring;
        d_sums[now] = slice.sum;
        const double energy = d_energies[now] = slice.energy - power(d_sums[now]) * per_sample;
        // What is left of pure DC is rounding, and that repeats too.
        d_scales[now] = energy > 1e-5 * slice.energy + 1e-44 ? 1 / std::sqrt(float(energy)) : 0;
        const cdouble match =
            cdouble(slice.match) - d_sums[now] * conj(d_sums[earlier]) * per_sample;
        d_matches[now] = match * (d_scales[now] * d_scales[earlier] * (1.0 / window));
        d_window += d_matches[now] - d_matches[(d_index - window) % ring];
        d_recent += 2.0 * (d_matches[now] - d_matches[(d_index - window / 2) % ring]);
        d_scores_if_cut[now] = d_scores[now] = power(d_window);
        if (power(d_recent) > strong * strong)
            d_scores_if_cut[now] = std::pow(
                std::sqrt(d_scores[now]) + recent_share * (std::sqrt(power(d_recent)) - strong), 2);
        position += slice_size;
        if (!(d_scores_if_cut[earlier] > d_threshold * d_threshold) || d_index <= d_taken_until)
            continue;
        const bool if_cut = is_peak(d_scores_if_cut, before) && is_steady();
        if (if_cut || is_peak(d_scores, slices)) {
            candidates.push_back(position);
            d_taken_until = d_index + (if_cut ? plateau : slices);
        }
    }
}

bool preamble_search::is_steady() const
{
    const auto energy = [&](int age) { return d_energies[(d_index - age) % ring]; };
    double period = 0;
    for (int age = 0; age < slices; age++)
        period += energy(age);
    double least = period, most = period;
    for (int age = slices; age < steady_slices; age++) {
        period += energy(age) - energy(age - slices);
        least = std::min(least, period), most = std::max(most, period);
    }
    return most < d_steady * least;
}

bool preamble_search::is_peak(const std::array<double, ring>& scores, int slices_before) const
{
    const auto score = [&](int age) { return scores[(d_index - age) % ring]; };
    const double peak = score(slices);
    if (!(peak > d_threshold * d_threshold && score(0) < (1 - min_fall) * (1 - min_fall) * peak))
        return false;
    for (int age = 0; age <= slices + slices_before; age++)
        if (age < slices ? score(age) > peak : age > slices && score(age) >= peak)
            return false;
    return true;
}

} // namespace gr::vofdm::kernel
