#pragma once

#include "basis_expansion.h"
#include "common/numbers.h"

#include <array>

namespace gr::vofdm::kernel {

//! A size that FFTs like: 4, 5, 6 or 7 times a power of two.
int fast_size(double least);

/*!
 * The channel over a burst as gains on a grid of Doppler shifts and delays.
 * Gains have a row for each shift. A shift is in cycles a symbol, and time 0 is the preamble.
 */
class doppler_grid
{
public:
    //! `max_shift` is the largest shift, and `outside` the taps that paths need before the prefix
    //! and after it.
    doppler_grid(const numerology& sizes, comb& bins, int num_symbols, double max_shift,
                 std::pair<int, int> outside);

    double shift(int row) const { return double(row - rows / 2) / period; }
    double shift_in_bins(int row) const { return shift(row) * d_bins_per_cycle; }
    //! The share of a shift that so many polynomials hold.
    float captured(int row, int orders) const;

    //! After this, `responses` gives those of any symbol.
    void expand(const std::vector<cfloat>& gains, int orders);
    void responses(int symbol, cfloat* out);
    cfloat* taps(int order, int symbol) { return &d_taps[order][symbol * columns]; }
    const cfloat* mean_taps(int symbol) const { return &d_taps[0][symbol * columns]; }
    //! The adjoints: add every symbol's responses, then take the gains.
    void add_symbol(int symbol, const cfloat* responses, int orders);
    void contract(int orders, std::vector<cfloat>& gains);

    const int num_symbols;
    //! The grid repeats after so many symbols.
    const int period;
    //! The taps before the prefix.
    const int early;
    const int rows, columns;
    //! How many cells of the grid there are to each one that the burst resolves.
    const float oversampling;

private:
    cfloat* by_shift(int row) { return &d_by_shift[wrap(row - rows / 2, period) * columns]; }

    comb& d_bins;
    const double d_bins_per_cycle;
    const fft d_forward, d_inverse;
    int d_orders = 0;
    std::vector<std::array<cfloat, basis_expansion::max_orders>> d_coefficients;
    std::array<std::vector<cfloat>, basis_expansion::max_orders> d_taps;
    std::vector<cfloat> d_by_shift;
};

} // namespace gr::vofdm::kernel
