#include "symbol_timing.h"
#include "common/vectors.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr double jump_cost = 20, step_cost = 3;

std::vector<float> prefix_scores(const numerology& sizes, const cfloat* samples)
{
    const cfloat* second = samples + sizes.fft_size();
    cdouble correlation = 0;
    double total = 0;
    const auto count_in = [&](int n, double sign) {
        correlation += sign * cdouble(conj(samples[n]) * second[n]);
        total += sign * (power(samples[n]) + power(second[n])) / 2;
    };
    for (int n = 0; n < sizes.cp_len; n++)
        count_in(n, 1);
    std::vector<float> scores(sizes.symbol_samples());
    for (int n = 0; n < sizes.symbol_samples(); n++) {
        scores[n] = sizes.cp_len * power(correlation) / (total * total + 1e-12);
        count_in(n, -1);
        count_in(n + sizes.cp_len, 1);
    }
    return scores;
}

//! Correlates with the pilots, and then with the delay profile, each by FFTs.
class pilot_matcher
{
public:
    pilot_matcher(resource_grid& resources, const std::vector<cfloat>& taps)
        : d_used(resources.sizes.symbol_samples() + taps.size() + resources.sizes.fft_size() - 2),
          d_size(size_for(d_used)),
          d_forward(fft::forward, d_size),
          d_inverse(fft::inverse, d_size),
          d_samples(d_size),
          d_spectrum(d_size)
    {
        auto known = pilot_waveform(resources, nullptr);
        scale(known.data(), 1 / std::sqrt(energy(known)), known.size(), known.data());
        d_pilots = filter_for(known);
        const double gain = resources.pilots.size() * resources.pilot_gain * resources.pilot_gain;
        const double total = energy(taps) + 1e-30;
        std::vector<cfloat> weights;
        for (const cfloat& tap : taps) {
            const double snr = gain * power(tap) / total;
            weights.push_back(snr / (1 + snr));
        }
        d_profile = filter_for(weights);
    }

    void add_scores(const cfloat* samples, std::vector<float>& scores)
    {
        const float noise = energy(samples, d_used) / d_used + 1e-12;
        std::fill(std::copy_n(samples, d_used, d_samples.begin()), d_samples.end(), 0);
        correlate(d_pilots);
        for (cfloat& matched : d_samples)
            matched = power(matched) / noise;
        correlate(d_profile);
        for (size_t n = 0; n < scores.size(); n++)
            scores[n] += d_samples[n].real();
    }

private:
    static int size_for(int least)
    {
        int size = 2;
        while (size < least)
            size *= 2;
        return size;
    }

    std::vector<cfloat> filter_for(std::vector<cfloat> waveform) const
    {
        std::vector<cfloat> filter(d_size);
        waveform.resize(d_size);
        d_forward(waveform.data(), filter.data());
        for (cfloat& bin : filter)
            bin = conj(bin) / float(d_size);
        return filter;
    }

    void correlate(const std::vector<cfloat>& filter)
    {
        d_forward(d_samples.data(), d_spectrum.data());
        mix(d_spectrum.data(), 0, filter.data(), d_size, d_spectrum.data());
        d_inverse(d_spectrum.data(), d_samples.data());
    }

    const int d_used, d_size;
    const fft d_forward, d_inverse;
    std::vector<cfloat> d_samples, d_spectrum, d_pilots, d_profile;
};

//! Viterbi's algorithm over the offsets, from the middle one.
class offset_trellis
{
public:
    explicit offset_trellis(int count) : d_totals(count, -1e30) { d_totals[count / 2] = 0; }

    void add(const std::vector<float>& scores)
    {
        const int count = d_totals.size(), leader = best();
        std::vector<double> totals(count);
        std::vector<int>& origins = d_origins.emplace_back(count);
        for (int state = 0; state < count; state++) {
            const std::pair<int, double> ways[] = {{state, 0},
                                                   {state ? state - 1 : count - 1, step_cost},
                                                   {state + 1 < count ? state + 1 : 0, step_cost},
                                                   {leader, jump_cost}};
            double most = -INFINITY;
            for (const auto& [origin, cost] : ways)
                if (d_totals[origin] - cost > most) {
                    most = d_totals[origin] - cost;
                    origins[state] = origin;
                }
            totals[state] = most + scores[state];
        }
        d_totals = std::move(totals);
    }

    std::vector<int> path() const
    {
        std::vector<int> states(d_origins.size(), best());
        for (size_t k = states.size() - 1; k > 0; k--)
            states[k - 1] = d_origins[k][states[k]];
        return states;
    }

private:
    int best() const
    {
        return std::max_element(d_totals.begin(), d_totals.end()) - d_totals.begin();
    }

    std::vector<double> d_totals;
    std::vector<std::vector<int>> d_origins;
};

} // namespace

std::vector<cfloat> pilot_waveform(resource_grid& resources, const cfloat* response)
{
    std::vector<cfloat> spectrum(resources.all_bins.count);
    resources.put_pilots(spectrum.data());
    if (response)
        mix(spectrum.data(), 0, response, spectrum.size(), spectrum.data());
    resources.all_bins.adjoint(spectrum.data());
    return resources.all_bins.samples;
}

symbol_timing find_symbols(resource_grid& resources, std::vector<cfloat> samples,
                           const std::vector<int>& starts, const std::vector<cfloat>& taps)
{
    const int length = resources.sizes.symbol_samples();
    samples.resize(std::max<size_t>(samples.size(), starts.back() + 3 * length));
    pilot_matcher pilots(resources, taps);
    offset_trellis trellis(length);
    std::vector<std::vector<float>> prefixes;
    for (const int start : starts) {
        const cfloat* earliest = &samples[start - length / 2];
        auto scores = prefixes.emplace_back(prefix_scores(resources.sizes, earliest));
        pilots.add_scores(earliest, scores);
        trellis.add(scores);
    }
    symbol_timing found;
    for (const int state : trellis.path()) {
        found.prefix_scores.push_back(prefixes[found.offsets.size()][state]);
        found.offsets.push_back(state - length / 2);
    }
    return found;
}

} // namespace gr::vofdm::kernel
