#include "slips.h"
#include "common/vectors.h"
#include "symbol_timing.h"

#include <algorithm>
#include <array>

namespace gr::vofdm::kernel {
namespace {

constexpr double silent = 0.6;

//! Where to cut so many samples out: at the silence near `position`, if there is one.
int first_extra(const std::vector<cfloat>& samples, int position, int count)
{
    const int first = std::max(position - count - max_slip, 0);
    const int end = std::min<int>(position + count + max_slip, samples.size());
    int best = position - count / 2;
    if (count == 0 || count >= end - first)
        return best;
    double least = silent * count * energy(&samples[first], end - first) / (end - first);
    double running = energy(&samples[first], count);
    for (int n = first; n + count <= end; n++) {
        if (running < least)
            least = running, best = n;
        if (n + count < end)
            running += power(samples[n + count]) - power(samples[n]);
    }
    return best;
}

//! At unit power.
std::vector<cfloat> tuned_by(const std::vector<cfloat>& samples, double cfo)
{
    std::vector<cfloat> tuned(samples.size());
    const double level = std::sqrt(energy(samples) / samples.size() + 1e-60);
    fill_phasors(tuned.data(), tuned.size(), 1 / level, -cfo);
    mix(samples.data(), 0, tuned.data(), tuned.size(), tuned.data());
    return tuned;
}

//! The correlation with a waveform, and that waveform's energy, as samples are added.
struct match {
    void add(cfloat sample, cfloat expected)
    {
        sum += cdouble(sample * conj(expected));
        energy += power(expected);
    }
    double score() const { return power(sum) / energy; }

    cdouble sum = 0;
    double energy = 1e-30;
};

//! The symbols before and after each. Those in a row are one.
std::vector<std::pair<size_t, size_t>> jumps_in(const std::vector<int>& offsets)
{
    std::vector<std::pair<size_t, size_t>> pairs;
    for (size_t k = 0; k + 1 < offsets.size(); k++) {
        if (std::abs(offsets[k + 1] - offsets[k]) <= 1)
            continue;
        if (!pairs.empty() && pairs.back().second == k)
            pairs.back().second++;
        else
            pairs.emplace_back(k, k + 1);
    }
    return pairs;
}

//! Within or between two symbols, given their `starts`. The count is left at 0.
slip locate(const std::vector<cfloat>& tuned, const std::vector<cfloat>& waveform,
            std::array<int, 2> starts, std::array<float, 2> prefix_scores)
{
    const int length = waveform.size(), first = starts[0] - length / 2;
    const int end = std::min<int>(starts[1] + length * 3 / 2, tuned.size());
    slip best = {std::min(starts[0], end), 0, 1};
    if (end <= first)
        return best;
    std::vector<match> after(end - first);
    match running;
    for (int n = end - 1; n >= first; n--) {
        running.add(tuned[n], waveform[wrap(n - starts[1], length)]);
        after[n - first] = running;
    }
    const double noise = energy(&tuned[first], end - first) / (end - first) + 1e-30;
    double best_score = 0;
    match before;
    for (int n = first; n < std::min(end, starts[1] + length); n++) {
        before.add(tuned[n], waveform[wrap(n - starts[0], length)]);
        const double score = (before.score() + after[n - first].score()) / noise +
                             (n >= starts[0] + length ? prefix_scores[0] : 0) +
                             (n <= starts[1] ? prefix_scores[1] : 0);
        if (n >= starts[0] && score > best_score) {
            best_score = score;
            best = {n, 0, cfloat(std::polar(1.0, arg(before.sum * conj(after[n - first].sum))))};
        }
    }
    return best;
}

} // namespace

std::vector<slip> find_slips(resource_grid& resources, const std::vector<cfloat>& samples,
                             const branch& branch, double drift)
{
    const numerology& sizes = resources.sizes;
    const int length = sizes.symbol_samples();
    const auto tuned = tuned_by(samples, branch.cfo);
    std::vector<int> starts;
    for (int symbol = 1; symbol <= int(branch.symbols.size()); symbol++)
        starts.push_back(sizes.period() + std::lrint(symbol * length * (1 + drift)) -
                         sizes.cp_len / 2);
    const auto timing = find_symbols(resources, tuned, starts, branch.training.taps);
    for (size_t k = 0; k < starts.size(); k++)
        starts[k] += timing.offsets[k];

    const auto body = pilot_waveform(resources, branch.preamble.response->data());
    std::vector<cfloat> waveform(length);
    for (int n = 0; n < length; n++)
        waveform[n] = body[wrap(n - sizes.cp_len / 2, body.size())];

    std::vector<slip> slips;
    for (const auto& [before, after] : jumps_in(timing.offsets)) {
        slip found = locate(tuned, waveform, {starts[before], starts[after]},
                            {timing.prefix_scores[before], timing.prefix_scores[after]});
        const int count = timing.offsets[before] - timing.offsets[after];
        found.dropped = wrap(count + length / 2, length) - length / 2;
        if (found.dropped)
            slips.push_back(found);
    }
    return slips;
}

std::vector<int> possible_counts(const numerology& sizes, int count)
{
    const int length = sizes.symbol_samples(), most = std::max(max_slip, length / 2);
    std::vector<int> counts;
    for (int each = wrap(count + most, length) - most; each <= most; each += length)
        counts.push_back(each);
    std::stable_sort(counts.begin(), counts.end(),
                     [](int a, int b) { return std::abs(a) < std::abs(b); });
    return counts;
}

std::vector<cfloat> mend(std::vector<cfloat> samples, const std::vector<slip>& slips, double cfo)
{
    const std::vector<cfloat> heard = samples;
    for (auto each = slips.rbegin(); each != slips.rend(); ++each) {
        const int size = samples.size(), repeated = std::max(-each->dropped, 0);
        const int cut = std::clamp(first_extra(heard, each->position, repeated), 0, size);
        const cfloat rotation = each->rotation * cfloat(phasor(cfo * each->dropped));
        std::for_each(samples.begin() + cut, samples.end(), [=](cfloat& y) { y *= rotation; });
        samples.erase(samples.begin() + cut, samples.begin() + std::min(cut + repeated, size));
        samples.insert(samples.begin() + cut, std::max(each->dropped, 0), 0);
    }
    return samples;
}

} // namespace gr::vofdm::kernel
