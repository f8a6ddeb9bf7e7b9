#include "common/checks.h"
#include "common/vectors.h"
#include "sifft_steps.h"
#include "tap_picking.h"

#include <algorithm>
#include <array>

namespace gr::vofdm::kernel {
namespace {

// With B hash bins, the algorithms read only part of H from n = 256 B. They are measured to be
// faster than the dense IFFT from about n = 1024 B.
constexpr int fits_from = 256;
constexpr int pays_from = 1024;
constexpr int exact_rounds = 16;
constexpr int decimates_from = 64, decimation_growth = 2;
constexpr int approx_rounds = 10;
constexpr int growths[] = {1, 2, 4};
constexpr double clear = 16, sure = 4;
constexpr int regions = 3;
constexpr size_t beam = 4;
constexpr size_t max_lags = 16; // from 8 to n / 4, each three times the last
constexpr int median_of = 3;
constexpr int samples_per_tap = 384, runs = 5;

constexpr std::string_view force = "force-";

using bins_t = std::vector<cfloat>;

//! Bins above the floor and their neighbours, since a tap spills into the next bin.
std::vector<int> peaks(const std::vector<float>& level, double floor, bool spills = true)
{
    const int size = level.size();
    std::vector<int> found;
    for (int j = 0; j < size; j++)
        if (level[j] > floor && (!spills || (level[j] >= level[(j - 1) & (size - 1)] &&
                                             level[j] > level[(j + 1) & (size - 1)])))
            found.push_back(j);
    return found;
}

//! Adds the tap of each of the `bins` that holds just one. Returns how many held more.
int read_lone_taps(hasher& hasher, const flat_window& window, hashing& hashed, const bins_t& bins,
                   const std::vector<int>& full, double floor)
{
    // Offset 1 gives the delay, the next mends its rounding, the last shows collisions.
    const int64_t size = hasher.size, leap_offset = std::sqrt(size);
    const int64_t check_offset = hasher.random.below(size);
    const bins_t step = hashed.bins_at(1), leap = hashed.bins_at(leap_offset);
    const bins_t check = hashed.bins_at(check_offset);
    int collisions = 0;
    for (const int j : full) {
        const cdouble value = bins[j];
        const auto cycles = [&](cdouble later) {
            return std::arg(later * std::conj(value)) / (2 * pi);
        };
        const double rough = -cycles(step[j]) * size;
        const double miss = cycles(leap[j]) + leap_offset * rough / size;
        const int64_t delay =
            wrap(std::llrint(rough - (miss - std::rint(miss)) * size / leap_offset), size);
        const double apart = hashed.position(delay) - j;
        const double off_centre = apart - window.bins * std::rint(apart / window.bins);
        const double error =
            power(cdouble(check[j]) - value * hasher.phase_factor(check_offset, delay));
        if (!(std::abs(off_centre) < 0.75 && error < 1e-8 * power(value) + floor))
            collisions++;
        else if (power(hasher.taps[delay] += value / window.gain(off_centre)) <= floor)
            hasher.taps.erase(delay);
    }
    return collisions;
}

//! Algorithm 1. Says whether the taps found leave nothing over.
bool exactly_sparse(hasher& hasher, int max_taps, bool as_printed)
{
    const int most = bin_count(max_taps), plain = decimation_growth * most;
    const bool decimates = !as_printed && most >= decimates_from && hasher.size % plain == 0;
    for (int round = 0, count = most; round < exact_rounds; round++) {
        const bool is_plain = decimates && round == 0;
        const flat_window& window = is_plain ? flat_window::of(plain, flat_window::box)
                                             : flat_window::of(count, flat_window::exact);
        hashing hashed(hasher, window,
                       is_plain ? permutation{hasher.size / plain, 0} : hasher.draw_permutation());
        const bins_t bins = hashed.bins_at(0);
        const auto level = powers(bins);
        const double floor = rounding * hasher.mean_power();
        const auto [least, top] = std::minmax_element(level.begin(), level.end());
        // Taps can cancel in a bin of the decimation, so only a random hashing may end the search.
        if (*top <= floor && !is_plain)
            return true;
        if (count == most && !(*least <= 1e4 * floor))
            return false; // No bin is empty: this is noise.
        const size_t known = hasher.taps.size();
        const int collisions =
            read_lone_taps(hasher, window, hashed, bins, peaks(level, floor, !is_plain), floor);
        // Fewer taps are left, and need fewer bins; unless that has just failed.
        count = std::min(hasher.taps.size() > known ? bin_count(2 * collisions) : 2 * count, most);
    }
    return false;
}

//! Range: splits the best regions of a bin, and lets the hashings vote.
class range_search
{
public:
    range_search(const std::vector<int64_t>& lags, int bins, const hasher& source)
        : d_lags(lags), d_bins(bins), d_size(source.size), d_source(source)
    {
        for (double width = 1.5 * d_size / bins; width > 1;) {
            width /= regions;
            split& next = d_splits.emplace_back(split{int64_t(std::ceil(width)), 0, {}});
            for (size_t t = 0; t < lags.size(); t++) {
                next.turns[t] = turn(next.step, t);
                next.sharp += width <= 1 || lags[t] * width <= 0.5 * d_size;
            }
        }
    }

    //! Returns stride * delay.
    int64_t narrow(const std::vector<bins_t>& hashings, int bin, permutation order) const
    {
        region kept[2][beam], *best = kept[0], *next = kept[1];
        best[0].centre = bin * d_size / d_bins + order.shift;
        for (size_t t = 0; t < d_lags.size(); t++)
            best[0].votes[t] = hashings[t][bin] * turn(best[0].centre, t);
        size_t count = 1;
        for (const split& each : d_splits) {
            count = keep_best(each, best, count, next);
            std::swap(best, next);
        }
        return wrap(best[0].centre, d_size);
    }

private:
    using by_lag = std::array<cfloat, max_lags>;
    //! Each hashing's bin, turned back by the phase that a tap at the centre would have.
    struct region {
        int64_t centre;
        by_lag votes;
    };
    struct split {
        int64_t step;
        int sharp; // the lags that tell its parts apart
        by_lag turns;
    };

    cfloat turn(int64_t delay, size_t lag) const
    {
        return cfloat(std::conj(d_source.phase_factor(d_lags[lag], delay)));
    }

    size_t keep_best(const split& by, const region* parents, size_t count, region* kept) const
    {
        float levels[beam * regions];
        for (size_t parent = 0; parent < count; parent++) {
            cfloat below = 0, middle = 0, above = 0;
            for (int t = 0; t < by.sharp; t++) {
                const cfloat vote = parents[parent].votes[t];
                below += vote * std::conj(by.turns[t]), middle += vote, above += vote * by.turns[t];
            }
            float* own = levels + regions * parent;
            own[0] = power(below), own[1] = power(middle), own[2] = power(above);
        }
        const size_t parts = count * regions, wanted = std::min(parts, beam);
        for (size_t rank = 0; rank < wanted; rank++) {
            const int part = std::max_element(levels, levels + parts) - levels,
                      side = part % regions - 1;
            levels[part] = -1;
            const region& parent = parents[part / regions];
            kept[rank].centre = parent.centre + side * by.step;
            for (size_t t = 0; t < d_lags.size(); t++)
                kept[rank].votes[t] =
                    parent.votes[t] *
                    (side ? cfloat(by.turns[t].real(), side * by.turns[t].imag()) : 1);
        }
        return wanted;
    }

    const std::vector<int64_t>& d_lags;
    const int d_bins;
    const int64_t d_size;
    const hasher& d_source;
    std::vector<split> d_splits;
};

int64_t modular_inverse(int64_t value, int64_t size)
{
    return value == 1 ? 1 : (1 + size * (value - modular_inverse(size % value, value))) / value;
}

//! Value: adds the delays whose median over fresh hashings stands above the noise.
void add_values(hasher& hasher, const flat_window& window, const std::vector<int64_t>& delays)
{
    if (delays.empty())
        return;
    std::vector<std::array<double, median_of>> real(delays.size()), imag = real;
    const auto middle = [](std::array<double, median_of>& values) {
        std::nth_element(values.begin(), values.begin() + median_of / 2, values.end());
        return values[median_of / 2];
    };
    double noise = 0;
    for (int t = 0; t < median_of; t++) {
        hashing hashed(hasher, window, hasher.draw_permutation());
        const int64_t offset = hasher.random.below(hasher.size);
        const bins_t bins = hashed.bins_at(offset);
        noise += median(powers(bins)) / median_of;
        for (size_t i = 0; i < delays.size(); i++) {
            const double position = hashed.position(delays[i]);
            const cdouble value = cdouble(bins[std::lrint(position) % window.bins]) *
                                  std::conj(hasher.phase_factor(offset, delays[i])) /
                                  window.gain(position - std::rint(position));
            real[i][t] = value.real();
            imag[i][t] = value.imag();
        }
    }
    for (size_t i = 0; i < delays.size(); i++)
        if (const cdouble gain(middle(real[i]), middle(imag[i])); power(gain) > noise)
            hasher.taps.emplace(delays[i], gain);
}

//! Refits, and returns the least power that a tap must have.
double drop_noise(hasher& hasher)
{
    const double noise = hasher.refit() / std::min(hasher.samples_read(), hasher.size);
    const double floor =
        std::max((std::log(hasher.size) + 8) * noise, rounding * hasher.mean_power());
    for (auto tap = hasher.taps.begin(); tap != hasher.taps.end();)
        tap = power(tap->second) > floor ? std::next(tap) : hasher.taps.erase(tap);
    return floor;
}

//! The bins of the next round, or 0 for none, from one hashing of what is left.
int next_bins(hasher& hasher, int max_taps, double least_kept, size_t& grown)
{
    const int first = bin_count(max_taps);
    const flat_window& window = flat_window::of(first, flat_window::cut_short);
    const auto level = powers(hashing(hasher, window, hasher.draw_permutation()).bins_at(0));
    const double floor = std::max(clear * median(level), rounding * hasher.mean_power());
    if (int(hasher.taps.size()) >= max_taps) {
        const double weakest = power(hasher.taps[strongest(hasher, max_taps).back()]);
        if (*std::max_element(level.begin(), level.end()) <
            std::max(0.4 * 0.4 * weakest, weakest > sure * least_kept ? floor : 0))
            return 0;
    }
    const auto standing = peaks(level, floor);
    if (standing.empty())
        return grown < std::size(growths) ? first * growths[grown++] : 0;
    float least = INFINITY;
    for (const int bin : standing)
        least = std::min(least, level[bin]);
    int count = first;
    while (count > bin_count(2 * standing.size()) && least * count / 2 > floor * first / 4)
        count /= 2;
    return count;
}

//! Algorithm 2, with a least-squares fit to the samples read after each round.
void approximately_sparse(hasher& hasher, int max_taps)
{
    hasher.taps.clear();
    size_t grown = 0;
    double least = 0;
    for (int round = 0; round < approx_rounds; round++) {
        const int count = round ? next_bins(hasher, max_taps, least, grown) : bin_count(max_taps);
        if (!count)
            break;
        const flat_window& window = flat_window::of(count, flat_window::cut_short);
        const int missing = max_taps - int(hasher.taps.size());
        add_values(hasher, window, coordinates(hasher, window, 2 * std::max(missing, 1) + 2));
        least = drop_noise(hasher);
    }
    // The error falls as K over the samples read.
    if (const int more = samples_per_tap * int(hasher.taps.size()) - hasher.samples_read();
        more > 0) {
        for (int run = 0; run < runs; run++) {
            const permutation order = hasher.draw_permutation();
            hasher.read({order.stride, order.shift, (more + runs - 1) / runs});
        }
        drop_noise(hasher);
    }
}

} // namespace

int bin_count(int max_taps)
{
    int bins = 16;
    while (bins < 4 * max_taps)
        bins *= 2;
    return bins;
}

std::vector<int64_t> strongest(const hasher& hasher, size_t count)
{
    std::vector<std::pair<double, int64_t>> ranking;
    for (const auto& [delay, gain] : hasher.taps)
        ranking.emplace_back(-power(gain), delay);
    std::sort(ranking.begin(), ranking.end());
    std::vector<int64_t> delays;
    for (size_t rank = 0; rank < std::min(count, ranking.size()); rank++)
        delays.push_back(ranking[rank].second);
    return delays;
}

std::vector<int64_t> coordinates(hasher& hasher, const flat_window& window, size_t wanted)
{
    const int64_t size = hasher.size;
    const permutation order = hasher.draw_permutation();
    const int64_t start = hasher.random.below(size);
    std::vector<int64_t> lags = {0};
    for (double reach = window.bins / 2; lags.back() < size / 4.0; reach *= regions)
        lags.push_back(std::min<int64_t>(reach * (1 + hasher.random.uniform() / 4), size / 2));

    std::vector<bins_t> hashings;
    std::vector<float> level(window.bins); // summed over the lags
    hashing hashed(hasher, window, order);
    for (const int64_t lag : lags)
        add_powers(hashings.emplace_back(hashed.bins_at(start + lag * order.stride)).data(),
                   window.bins, level.data());
    if (!std::isfinite(hasher.mean_power()))
        return {};
    auto fullest =
        peaks(level, std::max(1.5 * median(level), lags.size() * rounding * hasher.mean_power()));
    std::sort(fullest.begin(), fullest.end(), [&](int a, int b) { return level[a] > level[b]; });
    fullest.resize(std::min(fullest.size(), wanted));

    const int64_t inverse = modular_inverse(order.stride, size);
    const range_search search(lags, window.bins, hasher);
    std::vector<int64_t> delays;
    for (const int bin : fullest)
        delays.push_back(search.narrow(hashings, bin, order) * inverse % size);
    return delays;
}

std::string sifft_method(int size, int max_taps, const std::string& method)
{
    in_range("the length of the response", size, 1, limits::max_symbol_size);
    in_range("max_taps", max_taps, 1, limits::max_taps);
    choice("method", method, {"auto", "exact", "approx", "dense", "force-exact", "force-approx"});
    const int bins = bin_count(max_taps);
    if (method.rfind(force, 0) == 0) {
        in_range("max_taps, for a sparse IFFT,", max_taps, 1, limits::max_sifft_taps);
        in_range("the length of the response, for a sparse IFFT,", size, bins,
                 limits::max_symbol_size);
        return method.substr(force.size());
    }
    const double shortest = (method == "auto" ? pays_from : fits_from) * bins;
    if (size < shortest || max_taps > limits::max_sifft_taps)
        return "dense";
    return method == "auto" ? "approx" : method;
}

sparse_taps sparse_ifft(const response_view& response, int max_taps, const std::string& method,
                        uint64_t seed)
{
    if (sifft_method(response.size, max_taps, method) == "dense") {
        std::vector<cfloat> all(response.size);
        for (int k = 0; k < response.size; k++)
            all[k] = response[k];
        return {pick_taps(dense_ifft(all), max_taps, response.size), "dense", response.size};
    }
    hasher hasher(response, seed);
    return hashed_taps(hasher, max_taps, method);
}

sparse_taps hashed_taps(hasher& hasher, int max_taps, const std::string& method)
{
    sparse_taps result{{}, sifft_method(hasher.size, max_taps, method)};
    if (result.method == "approx" ||
        !exactly_sparse(hasher, max_taps, method.rfind(force, 0) == 0)) {
        result.method = "approx";
        approximately_sparse(hasher, max_taps);
    }
    auto delays = strongest(hasher, max_taps);
    std::sort(delays.begin(), delays.end());
    for (const int64_t delay : delays) {
        result.delays.push_back(delay);
        result.gains.push_back(hasher.taps[delay]);
    }
    result.samples_read = hasher.samples_read();
    return result;
}

} // namespace gr::vofdm::kernel
