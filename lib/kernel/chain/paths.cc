#include "common/checks.h"
#include "common/cholesky.h"
#include "common/packs.h"
#include "common/vectors.h"
#include <gnuradio/vofdm/kernel/fft.h>
#include <gnuradio/vofdm/kernel/paths.h>

#include <numeric>

namespace gr::vofdm::kernel {
namespace {

constexpr int oversampling = 4;
constexpr int max_steps = 8;
// Keeps the gains bounded when two delays meet.
constexpr double ridge = 1e-6;

//! Sums of weight * conj(a) * b, times 1, the angular frequency, and its square.
template <class Value>
struct moments_of {
    Value zeroth, first, second;

    VOFDM_INLINE moments_of operator+(const moments_of& other) const
    {
        return {zeroth + other.zeroth, first + other.first, second + other.second};
    }
};
using moments = moments_of<cdouble>;

template <class Pack>
VOFDM_INLINE moments total(const moments_of<Pack>& sums)
{
    return {total(sums.zeroth), total(sums.first), total(sums.second)};
}

moments weighted_moments(const cdouble* a, const cdouble* b, const double* weights,
                         const double* omega, int count)
{
    return sum_packs<double>(count, [=](auto at) {
        auto zeroth = conj(at(a)) * at(b) * at(weights), first = zeroth * at(omega);
        return moments_of<decltype(first)>{zeroth, first, first * at(omega)};
    });
}

//! A least-squares fit of paths to a response, which it holds by rising frequency.
class path_fit : public paths
{
public:
    path_fit(const std::vector<cfloat>& response, const std::vector<float>& weights)
        : d_size(
              in_range("the length of the response", response.size(), 1, limits::max_symbol_size)),
          d_response(d_size),
          d_weights(d_size),
          d_omega(d_size),
          d_gram(0)
    {
        require(weights.size() == response.size(), "give one weight a bin");
        const int positive = (d_size + 1) / 2;
        std::rotate_copy(response.begin(), response.begin() + positive, response.end(),
                         d_response.begin());
        std::rotate_copy(weights.begin(), weights.begin() + positive, weights.end(),
                         d_weights.begin());
        for (int k = 0; k < d_size; k++)
            d_omega[k] = 2 * pi * (k - d_size / 2) / d_size;

        d_residual = d_response;
        d_weighted = d_response;
        for (int k = 0; k < d_size; k++)
            d_weighted[k] *= d_weights[k];
        const std::vector<cdouble> ones(d_size, 1);
        d_own = sums(ones.data(), ones.data());
        d_total_weight = d_own.zeroth.real();
        d_left = inner(d_response.data(), d_weighted.data(), d_size).real();
    }

    double residual_energy() const { return d_left; }

    //! What a path would remove, over `total`, at every 1/oversampling of a sample.
    std::vector<float> periodogram(double total) const
    {
        const double scale = 1 / std::sqrt(d_total_weight * total);
        std::vector<cfloat> padded(oversampling * d_size), profile(padded.size());
        for (int k = 0; k < d_size; k++) // A shift in frequency does not change the power.
            padded[k] = scale * d_weights[k] * d_residual[k];
        fft(fft::inverse, padded.size())(padded.data(), profile.data());
        return powers(profile);
    }

    void solve_gains()
    {
        const int count = delays.size();
        d_atoms.resize(size_t(count) * d_size);
        d_pairs.resize(count * count);
        d_gram = cholesky(count);
        gains.resize(count);
        for (int i = 0; i < count; i++) {
            const double step = -delays[i] / d_size;
            fill_phasors(atom(i), d_size, phasor(-step * (d_size / 2)), step);
            gains[i] = inner(atom(i), d_weighted.data(), d_size);
            for (int j = 0; j <= i; j++) {
                const moments pair = d_pairs[i * count + j] =
                    i == j ? d_own : sums(atom(i), atom(j));
                d_pairs[j * count + i] = {conj(pair.zeroth), conj(pair.first), conj(pair.second)};
                d_gram(i, j) = pair.zeroth + (i == j ? ridge * d_total_weight : 0);
            }
        }
        d_gram.factor();
        gains = d_gram.solve(gains);
        d_residual = d_response;
        for (int i = 0; i < count; i++)
            add_scaled(atom(i), -gains[i], d_size, d_residual.data());
        d_left = sums(d_residual.data(), d_residual.data()).zeroth.real();
    }

    //! One Gauss-Newton step, unless it would remove next to nothing: `least`, or a tenth of a
    //! bin's noise.
    bool move_delays(double least)
    {
        const int count = delays.size();
        const cdouble minus_j(0, -1);
        std::vector<cdouble> cross(count * count), gradient(count);
        double strongest = 0;
        for (int j = 0; j < count; j++) {
            for (int i = 0; i < count; i++)
                cross[j * count + i] = minus_j * d_pairs[i * count + j].first * gains[j];
            d_gram.whiten(&cross[j * count]);
            gradient[j] =
                (conj(minus_j * gains[j]) * sums(atom(j), d_residual.data()).first).real();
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
        if (!(inner(move.data(), gradient.data(), count).real() >=
              std::max(0.1 * residual_energy() / d_size, least)))
            return false;
        double longest = 0.25;
        for (const cdouble& step : move)
            longest = std::max(longest, std::abs(step.real()));
        for (int i = 0; i < count; i++)
            delays[i] += move[i].real() * 0.25 / longest;
        return true;
    }

private:
    cdouble* atom(int path) { return &d_atoms[size_t(path) * d_size]; }

    moments sums(const cdouble* a, const cdouble* b) const
    {
        return weighted_moments(a, b, d_weights.data(), d_omega.data(), d_size);
    }

    int d_size;
    double d_total_weight;
    double d_left;
    moments d_own; // of any path with itself
    std::vector<cdouble> d_response, d_weighted, d_residual, d_atoms;
    std::vector<double> d_weights, d_omega;
    std::vector<moments> d_pairs;
    cholesky d_gram;
};

} // namespace

std::vector<cdouble> fit_gains(const std::vector<cfloat>& response,
                               const std::vector<float>& weights, const std::vector<double>& delays)
{
    in_range("the number of delays", delays.size(), 0, limits::max_paths);
    path_fit fit(response, weights);
    fit.delays = delays;
    fit.solve_gains();
    return fit.gains;
}

paths find_paths(const std::vector<cfloat>& response, const std::vector<float>& weights,
                 int max_paths, double span, double floor)
{
    path_fit fit(response, weights);
    const int size = response.size();
    require(span >= 0 && span < size, "span must be less than the length of the response");
    max_paths = std::min(in_range("max_paths", max_paths, 0, limits::max_paths), size / 2);
    const double total = fit.residual_energy();
    for (int found = 0; found < max_paths; found++) {
        const double left = fit.residual_energy() / total;
        if (!(left > floor))
            break;
        const auto level = fit.periodogram(total);
        // The median stays near the noise while strong paths are still in the residual.
        std::vector<float> on_grid(size);
        for (int k = 0; k < size; k++)
            on_grid[k] = level[k * oversampling];

        const double noise = std::min(left / (size - 1.5 * found), 2.0 * ranked(on_grid, size / 2));
        const auto peak =
            std::max_element(level.begin(), level.begin() + int(span * oversampling) + 1);
        if (!(*peak > std::max((std::log(span + 1) + 7) * noise, floor)))
            break;
        fit.delays.push_back(double(peak - level.begin()) / oversampling);
        fit.solve_gains();
        for (int step = 0; step < max_steps && fit.move_delays(0.01 * floor * total); step++)
            fit.solve_gains();
    }
    std::vector<int> order(fit.delays.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](int a, int b) { return fit.delays[a] < fit.delays[b]; });
    paths sorted;
    for (const int i : order) {
        sorted.delays.push_back(fit.delays[i]);
        sorted.gains.push_back(fit.gains[i]);
    }
    return sorted;
}

} // namespace gr::vofdm::kernel
