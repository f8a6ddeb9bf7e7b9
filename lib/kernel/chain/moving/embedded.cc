#include "common/checks.h"
#include "common/vectors.h"
#include <gnuradio/vofdm/kernel/moving.h>

#include <numeric>
#include <utility>

namespace gr::vofdm::kernel {
namespace {

constexpr double threshold = 9;
constexpr double noise_floor = 1e-9;
constexpr size_t voters = 8;
constexpr int updates = 3;
constexpr double min_freedom = 0.2;
constexpr double echo = 14;

//! One tap at each of the L pulses.
using course = std::vector<cdouble>;

double level_of(const course& seen)
{
    return inner(seen.data(), seen.data(), seen.size()).real() / seen.size();
}

std::vector<double> levels_of(const std::vector<course>& seen)
{
    std::vector<double> levels(seen.size());
    std::transform(seen.begin(), seen.end(), levels.begin(), level_of);
    return levels;
}

double largest(const std::vector<double>& values)
{
    return *std::max_element(values.begin(), values.end());
}

//! The sum of seen[q] * exp(-j 2 pi bins q / L).
cdouble part_at(const course& seen, double bins)
{
    course line(seen.size());
    fill_phasors(line.data(), line.size(), 1, bins / line.size());
    return inner(line.data(), seen.data(), line.size());
}

//! The band is in half bins.
struct model {
    int low, high;
    std::vector<double> powers;
    double noise;
};

struct solved {
    course weighted;
    double trace = 0, cost = 0;
};

// Turned to the band's centre, R is real and Toeplitz. Its inverse is the sum of b b^T / E over the
// predictors b of each order and their errors E, which Levinson's recursion gives.
solved solve(const course& seen, const std::vector<double>& correlation, const course& centre,
             double power_of_tap, double noise)
{
    const int count = seen.size();
    course turned(count);
    for (int q = 0; q < count; q++)
        turned[q] = seen[q] * std::conj(centre[q]);
    solved result{course(count)};
    std::vector<double> filter(count + 1), before;
    filter[0] = 1;
    double error = power_of_tap + noise;
    for (int order = 0; order < count; order++) {
        cdouble innovation = 0;
        double norm = 0, next = 0;
        for (int k = 0; k <= order; k++) {
            innovation += filter[k] * turned[order - k];
            norm += filter[k] * filter[k];
            next += filter[k] * correlation[order + 1 - k];
        }
        const cdouble share = innovation / error;
        for (int k = 0; k <= order; k++)
            result.weighted[order - k] += filter[k] * share;
        result.trace += norm / error;
        result.cost += std::log(error) + power(innovation) / error;
        const double reflection = -power_of_tap * next / error;
        before.assign(filter.begin(), filter.begin() + order + 2);
        for (int k = 1; k <= order + 1; k++)
            filter[k] += reflection * before[order + 1 - k];
        error = std::max(error * (1 - reflection * reflection), noise);
    }
    for (int q = 0; q < count; q++)
        result.weighted[q] *= centre[q];
    return result;
}

std::vector<solved> solve(const std::vector<course>& seen, const model& given)
{
    const int count = seen[0].size(), lines = given.high - given.low + 1;
    std::vector<double> correlation(count + 1, 1);
    for (int k = 1; k <= count; k++)
        correlation[k] = sinc(lines * k / (2.0 * count)) / sinc(k / (2.0 * count));
    course centre(count);
    fill_phasors(centre.data(), count, 1, (given.low + given.high) / (4.0 * count));
    std::vector<solved> all;
    for (size_t tap = 0; tap < seen.size(); tap++)
        all.push_back(solve(seen[tap], correlation, centre, given.powers[tap], given.noise));
    return all;
}

double cost_of(const std::vector<course>& seen, const model& given)
{
    double cost = 0;
    for (const solved& tap : solve(seen, given))
        cost += tap.cost;
    return cost;
}

model updated(const std::vector<course>& seen, model given)
{
    const int count = seen[0].size();
    const double floor = noise_floor * largest(levels_of(seen));
    for (int update = 0; update < updates; update++) {
        const auto all = solve(seen, given);
        double norms = 0, traces = 0;
        for (size_t tap = 0; tap < all.size(); tap++) {
            const course& weighted = all[tap].weighted;
            const double norm = level_of(weighted) * count;
            const double explained =
                inner(weighted.data(), seen[tap].data(), count).real() - given.noise * norm;
            given.powers[tap] *= std::max(explained, 0.0) /
                                 std::max(count - given.noise * all[tap].trace, noise_floor);
            norms += norm;
            traces += all[tap].trace;
        }
        given.noise = std::max(given.noise * norms / traces, floor);
    }
    return given;
}

model likeliest(const std::vector<course>& seen)
{
    const int count = seen[0].size(), reach = std::min(count / 2 + 1, count - 1);
    const auto levels = levels_of(seen);
    cdouble turn = 0;
    for (const course& tap : seen)
        turn += inner(tap.data(), tap.data() + 1, count - 1);
    const int centre = std::lrint(std::arg(turn) * count / pi);
    const double noise = std::accumulate(levels.begin(), levels.end(), 0.0) / levels.size() / 10;
    model best = updated(seen, {-reach, reach, levels, noise});
    for (const int middle : {centre, centre - count / 3, centre + count / 3}) {
        const model other = updated(seen, {middle - reach, middle + reach, levels, noise});
        if (cost_of(seen, other) < cost_of(seen, best))
            best = other;
    }
    for (int step = std::max(count / 4, 1); step; step /= 2) {
        best = updated(seen, best);
        double cost = cost_of(seen, best);
        for (bool moved = true; std::exchange(moved, false);)
            for (const auto& [low, high] :
                 {std::pair(step, 0), {0, -step}, {-step, 0}, {0, step}}) {
                const model tried{best.low + low, best.high + high, best.powers, best.noise};
                if (tried.high < tried.low || tried.high - tried.low > 2 * reach)
                    continue;
                if (const double own = cost_of(seen, tried); own < cost) {
                    best = tried;
                    cost = own;
                    moved = true;
                }
            }
    }
    return updated(seen, best);
}

//! Shifts are still in bins, and gains those at the first pulse.
struct fit {
    channel_estimate rays;
    double noise = 0, error = 0;

    void add(size_t tap, double bins, cdouble gain)
    {
        rays.delays.push_back(tap);
        rays.dopplers.push_back(bins);
        rays.gains.push_back(gain);
    }
};

fit by_wiener(const std::vector<course>& seen)
{
    const int count = seen[0].size();
    const auto levels = levels_of(seen);
    const double least = ranked(levels, levels.size() - std::min(voters, levels.size()));
    std::vector<course> strongest;
    for (size_t tap = 0; tap < seen.size(); tap++)
        if (levels[tap] > least || (levels[tap] == least && strongest.size() < voters))
            strongest.push_back(seen[tap]);
    model best = likeliest(strongest);
    best.powers = levels;
    best = updated(seen, best);
    const auto all = solve(seen, best);
    fit found{{}, best.noise};
    for (size_t tap = 0; tap < all.size(); tap++) {
        const double freedom = count - best.noise * all[tap].trace;
        if (!(freedom > min_freedom) && levels[tap] != largest(levels))
            continue;
        const double each = best.powers[tap] / (best.high - best.low + 1);
        for (int line = best.low; line <= best.high; line++)
            found.add(tap, line / 2.0, each * part_at(all[tap].weighted, line / 2.0));
        found.error += best.noise * freedom / count;
    }
    return found;
}

fit by_threshold(const std::vector<course>& seen)
{
    const int count = seen[0].size();
    course plane;
    for (const course& tap : seen)
        for (int bin = 0; bin < count; bin++)
            plane.push_back(part_at(tap, bin) / double(count));
    const auto levels = powers(plane);
    const double peak = largest(levels);
    const double floor = std::max(median(levels) / std::log(2), noise_floor * peak);
    fit found{{}, floor * count};
    for (size_t k = 0; k < plane.size(); k++)
        if (const int bin = k % count; levels[k] > threshold * floor || levels[k] == peak)
            found.add(k / count, 2 * bin > count ? bin - count : bin, plane[k]);
    found.error = floor * found.rays.delays.size();
    return found;
}

} // namespace

embedded_estimator::embedded_estimator(const config& config, const std::string& method)
    : d_config(config.checked()),
      d_by_threshold(choice("estimator", method, {"auto", "wiener", "threshold"}) == 2)
{
    require(config.is_embedded(), "the symbol has no embedded pilot");
    in_range("num_blocks", config.num_blocks, 2, limits::max_embedded_blocks);
}

channel_estimate embedded_estimator::estimate(const cfloat* blocks) const
{
    const int count = d_config.num_blocks, first = d_config.num_pilots / 2;
    std::vector<course> seen(d_config.guard() + 1, course(count));
    course column(count);
    double total = 0;
    for (size_t tap = 0; tap < seen.size(); tap++) {
        for (int l = 0; l < count; l++)
            column[l] = blocks[l * d_config.block_size + first + tap];
        for (int q = 0; q < count; q++)
            seen[tap][q] = part_at(column, -q) / std::sqrt(count * d_config.num_pilots);
        total += level_of(seen[tap]) * count;
    }
    if (!(total > 0 && total < 1e30))
        return {};
    auto [rays, noise, error] = d_by_threshold ? by_threshold(seen) : by_wiener(seen);
    for (size_t ray = 0; ray < rays.delays.size(); ray++) {
        rays.dopplers[ray] /= d_config.symbol_size();
        rays.gains[ray] *= phasor(-rays.dopplers[ray] * (first + rays.delays[ray]));
    }
    rays.noise_var = noise * d_config.num_pilots + error;
    rays.method = d_by_threshold ? "threshold" : "wiener";
    rays.samples_read = seen.size() * count;
    return rays;
}

int echo_past_guard(const cfloat* blocks, const config& config)
{
    const int size = config.checked().block_size, first = config.guard() + 1;
    double sum = 0, peak = 0;
    int strongest = 0;
    for (int delay = first; delay < size; delay++)
        for (int l = 0; l < config.num_blocks; l++) {
            const double level = power(blocks[l * size + (config.num_pilots / 2 + delay) % size]);
            sum += level;
            if (level > peak) {
                peak = level;
                strongest = delay;
            }
        }
    const double mean = sum / std::max((size - first) * config.num_blocks, 1);
    return peak > (std::log(config.symbol_size()) + echo) * mean ? strongest : 0;
}

} // namespace gr::vofdm::kernel
