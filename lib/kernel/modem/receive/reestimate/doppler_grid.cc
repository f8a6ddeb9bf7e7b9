#include "doppler_grid.h"
#include "common/vectors.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr int max_margin = 8;
constexpr double oversampled = 1.25;
constexpr int integration_points = 64;

int with_margin(const numerology& sizes, int taps)
{
    return std::max(std::min(max_margin, sizes.cp_len / 2), taps);
}

const std::vector<cfloat>& sampled_polynomials()
{
    static const auto values = [] {
        std::vector<cfloat> values;
        for (int k = 0; k < basis_expansion::max_orders * integration_points; k++)
            values.push_back(
                basis_expansion::polynomial(
                    k / integration_points,
                    basis_expansion::midpoint(k % integration_points, integration_points)) /
                integration_points);
        return values;
    }();
    return values;
}

} // namespace

int fast_size(double least)
{
    int best = INT32_MAX;
    for (int size : {4, 5, 6, 7}) {
        while (size < least)
            size *= 2;
        best = std::min(best, size);
    }
    return best;
}

doppler_grid::doppler_grid(const numerology& sizes, comb& bins, int num_symbols, double max_shift,
                           std::pair<int, int> outside)
    : num_symbols(num_symbols),
      period(fast_size(oversampled * num_symbols + 2)),
      early(with_margin(sizes, outside.first)),
      rows(2 * int(std::ceil(max_shift * period)) + 1),
      columns(early + sizes.cp_len + with_margin(sizes, outside.second)),
      oversampling(double(period) / num_symbols * bins.size / bins.count),
      d_bins(bins),
      d_bins_per_cycle(double(bins.size) / sizes.symbol_samples()),
      d_forward(fft::forward, period, columns),
      d_inverse(fft::inverse, period, columns),
      d_coefficients(rows),
      d_by_shift(period * columns)
{
    cfloat rotation[integration_points];
    for (int row = 0; row < rows; row++) {
        fill_phasors(rotation, integration_points,
                     phasor(shift_in_bins(row) * basis_expansion::midpoint(0, integration_points)),
                     shift_in_bins(row) / integration_points);
        for (int q = 0; q < basis_expansion::max_orders; q++)
            d_coefficients[row][q] =
                inner(&sampled_polynomials()[q * integration_points], rotation, integration_points);
    }
}

float doppler_grid::captured(int row, int orders) const
{
    return energy(d_coefficients[row].data(), orders);
}

void doppler_grid::expand(const std::vector<cfloat>& gains, int orders)
{
    d_orders = orders;
    for (int q = 0; q < orders; q++) {
        set_zeros(d_by_shift, d_by_shift.size());
        for (int row = 0; row < rows; row++)
            add_scaled(&gains[row * columns], d_coefficients[row][q], columns, by_shift(row));
        d_taps[q].resize(d_by_shift.size());
        d_inverse(d_by_shift.data(), d_taps[q].data());
    }
}

void doppler_grid::responses(int symbol, cfloat* out)
{
    auto& samples = d_bins.samples;
    set_zeros(samples, samples.size());
    for (int q = 0; q < d_orders; q++) {
        std::copy_n(taps(q, symbol), early, samples.end() - early);
        std::copy_n(taps(q, symbol) + early, columns - early, samples.begin());
        d_bins.transform(out + q * d_bins.count);
    }
}

void doppler_grid::add_symbol(int symbol, const cfloat* responses, int orders)
{
    const auto& samples = d_bins.samples;
    for (int q = 0; q < orders; q++) {
        d_taps[q].resize(d_by_shift.size());
        d_bins.adjoint(responses + q * d_bins.count);
        std::copy_n(samples.begin(), columns - early,
                    std::copy_n(samples.end() - early, early, taps(q, symbol)));
    }
}

void doppler_grid::contract(int orders, std::vector<cfloat>& gains)
{
    set_zeros(gains, rows * columns);
    for (int q = 0; q < orders; q++) {
        std::fill(d_taps[q].begin() + num_symbols * columns, d_taps[q].end(), 0);
        d_forward(d_taps[q].data(), d_by_shift.data());
        for (int row = 0; row < rows; row++)
            add_scaled(by_shift(row), conj(d_coefficients[row][q]), columns, &gains[row * columns]);
    }
}

} // namespace gr::vofdm::kernel
