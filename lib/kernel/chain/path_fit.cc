#include "path_fit.h"
#include "common/checks.h"
#include "common/packs.h"
#include "common/vectors.h"
#include <gnuradio/vofdm/kernel/fft.h>

#include <numeric>

namespace gr::vofdm::kernel {
namespace {

constexpr int max_steps = 8;
// Keeps the gains bounded when two delays meet.
constexpr double ridge = 1e-6;
// The phase on a scattered bin is a coarse one times one of so many fine ones.
constexpr int fine_phases = 256;

cdouble weighted_sum(const std::vector<cdouble>& values, const std::vector<double>& weights)
{
    return sum_packs<double>(
        weights.size(), [v = values.data(), w = weights.data()](auto at) { return at(v) * at(w); });
}

double weighted_energy(const std::vector<cdouble>& values, const std::vector<double>& weights)
{
    const cdouble parts =
        sum_packs<double>(weights.size(), [v = values.data(), w = weights.data()](auto at) {
            return squares(at(v)) * at(w);
        });
    return parts.real() + parts.imag();
}

} // namespace

path_fit::path_fit(const std::vector<cfloat>& response, const std::vector<float>& weights)
    : d_size(in_range("the length of the response", response.size(), 1, limits::max_symbol_size)),
      d_count(d_size),
      d_response(d_size),
      d_weights(d_size)
{
    require(weights.size() == response.size(), "give one weight a bin");
    const int positive = (d_size + 1) / 2;
    std::rotate_copy(response.begin(), response.begin() + positive, response.end(),
                     d_response.begin());
    std::rotate_copy(weights.begin(), weights.begin() + positive, weights.end(), d_weights.begin());
    start();
}

path_fit::path_fit(int size, std::vector<int> bins, std::vector<cdouble> response,
                   std::vector<double> weights)
    : d_size(size),
      d_count(bins.size()),
      d_bins(std::move(bins)),
      d_response(std::move(response)),
      d_coarse(size / fine_phases + 1),
      d_fine(fine_phases),
      d_weights(std::move(weights))
{
    start();
}

void path_fit::start()
{
    d_by_omega.resize(d_count);
    d_by_omega2.resize(d_count);
    d_weighted = d_residual = d_response;
    for (int k = 0; k < d_count; k++) {
        const double omega = 2 * pi / d_size * (d_bins.empty() ? k - d_size / 2 : d_bins[k]);
        d_by_omega[k] = d_weights[k] * omega;
        d_by_omega2[k] = d_by_omega[k] * omega;
        d_weighted[k] *= d_weights[k];
    }
    d_trial.assign(d_count, 1);
    d_own = sums(d_trial.data(), d_trial.data());
    d_total_weight = d_own.zeroth.real();
    d_left = inner(d_response.data(), d_weighted.data(), d_count).real();
}

void path_fit::set_delays(std::vector<double> chosen)
{
    delays = std::move(chosen);
    const int count = delays.size();
    d_atoms.resize(size_t(count) * d_count);
    d_pairs.resize(count * count);
    d_gram = cholesky(count);
    gains.resize(count);
    for (int i = 0; i < count; i++) {
        fill_atom(delays[i], atom(i));
        gains[i] = inner(atom(i), d_weighted.data(), d_count);
        for (int j = 0; j <= i; j++) {
            const moments pair = d_pairs[i * count + j] = i == j ? d_own : sums(atom(i), atom(j));
            d_pairs[j * count + i] = {conj(pair.zeroth), conj(pair.first), conj(pair.second)};
            d_gram(i, j) = pair.zeroth + (i == j ? ridge * d_total_weight : 0);
        }
    }
    d_gram.factor();
    gains = d_gram.solve(std::move(gains));
    d_residual = d_response;
    for (int i = 0; i < count; i++)
        add_scaled(atom(i), -gains[i], d_count, d_residual.data());
    d_left = weighted_energy(d_residual, d_weights);
}

// Over so few delays, neighbouring frequencies rotate alike, so a short IFFT tries them all.
std::pair<double, double> path_fit::best_near(int centre, int first, int last)
{
    constexpr int grid_bins = 8 * reach, size = grid_bins * oversampling;
    const double scale = 1 / std::sqrt(d_total_weight * d_left + 1e-300); // for single precision
    std::vector<cfloat> grid(size), profile(size);
    fill_atom(-centre, d_trial.data());
    for (int k = 0; k < d_count; k++) // A shift in frequency does not change the power.
        grid[int(double(d_bins[k]) / d_size * grid_bins + 0.5 + grid_bins)] +=
            cfloat(d_trial[k] * d_residual[k] * (d_weights[k] * scale));
    fft(fft::inverse, size)(grid.data(), profile.data());
    std::pair<double, double> best{0, centre};
    for (int step = std::max(first - centre, -reach) * oversampling;
         step <= std::min(last - centre, reach) * oversampling; step++)
        if (const double level = power(profile[wrap(step, size)]) * d_left; level > best.first)
            best = {level, centre + double(step) / oversampling};
    return best;
}

const std::vector<float>& path_fit::periodogram(double total)
{
    const double scale = 1 / std::sqrt(d_total_weight * total);
    const int size = oversampling * d_size;
    if (d_padded.empty()) {
        set_zeros(d_padded, size);
        d_profile = d_padded;
        d_levels.resize(size);
    }
    for (int k = 0; k < d_size; k++) // A shift in frequency does not change the power.
        d_padded[k] = scale * d_weights[k] * d_residual[k];
    fft(fft::inverse, size)(d_padded.data(), d_profile.data());
    powers(d_profile.data(), size, d_levels.data());
    return d_levels;
}

std::pair<std::vector<cdouble>, double> path_fit::next_step()
{
    const int count = delays.size();
    const cdouble minus_j(0, -1);
    std::vector<cdouble> cross(count * count), gradient(count);
    for_packs<double>(d_count, [in = d_residual.data(), by = d_by_omega.data(),
                                out = d_trial.data()](auto at) { at.put(out, at(in) * at(by)); });
    double strongest = 0;
    for (int j = 0; j < count; j++) {
        for (int i = 0; i < count; i++)
            cross[j * count + i] = minus_j * d_pairs[i * count + j].first * gains[j];
        d_gram.whiten(&cross[j * count]);
        gradient[j] = (conj(minus_j * gains[j]) * inner(atom(j), d_trial.data(), d_count)).real();
        strongest = std::max(strongest, power(gains[j]));
    }
    cholesky curvature(count);
    for (int i = 0; i < count; i++) {
        for (int j = 0; j <= i; j++)
            curvature(i, j) = (conj(gains[i]) * d_pairs[i * count + j].second * gains[j] -
                               inner(&cross[i * count], &cross[j * count], count))
                                  .real();
        curvature(i, i) += ridge * d_total_weight * strongest;
    }
    curvature.factor();
    const auto move = curvature.solve(gradient);
    return {move, inner(move.data(), gradient.data(), count).real()};
}

void path_fit::add_path(double delay, double least)
{
    delays.push_back(delay);
    set_delays(delays);
    for (int step = 0; step < max_steps; step++) {
        const auto [move, removed] = next_step();
        if (!(removed >= std::max(0.1 * d_left / d_count, least)))
            return;
        double longest = 0.25;
        for (const cdouble& each : move)
            longest = std::max(longest, std::abs(each.real()));
        for (size_t i = 0; i < delays.size(); i++)
            delays[i] += move[i].real() * 0.25 / longest;
        set_delays(delays);
    }
}

paths path_fit::by_delay() const
{
    std::vector<int> order(delays.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](int a, int b) { return delays[a] < delays[b]; });
    paths sorted;
    for (const int i : order) {
        sorted.delays.push_back(delays[i]);
        sorted.gains.push_back(gains[i]);
    }
    return sorted;
}

void path_fit::fill_atom(double delay, cdouble* values)
{
    const double step = -delay / d_size;
    const cdouble lowest = phasor(-step * (d_size / 2));
    if (d_bins.empty())
        return fill_phasors(values, d_size, lowest, step);
    fill_phasors(d_coarse.data(), d_coarse.size(), lowest, step * fine_phases);
    fill_phasors(d_fine.data(), fine_phases, 1, step);
    for (const int bin : d_bins) {
        const unsigned above_lowest = bin + d_size / 2;
        *values++ = d_coarse[above_lowest / fine_phases] * d_fine[above_lowest % fine_phases];
    }
}

path_fit::moments path_fit::sums(const cdouble* a, const cdouble* b)
{
    for_packs<double>(d_count,
                      [=, out = d_trial.data()](auto at) { at.put(out, conj(at(a)) * at(b)); });
    return {weighted_sum(d_trial, d_weights), weighted_sum(d_trial, d_by_omega),
            weighted_sum(d_trial, d_by_omega2)};
}

} // namespace gr::vofdm::kernel
