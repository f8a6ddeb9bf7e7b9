#pragma once

#include "common/numbers.h"
#include "leakage.h"

#include <array>

namespace gr::vofdm::kernel {

/*!
 * The channel over a burst as gains on a grid of Doppler shifts and delays: OTFS's view of it.
 * Gains have a row for each shift. A shift is in cycles a symbol, and time 0 is the preamble.
 */
class doppler_grid
{
public:
    //! `reach` is the largest shift, and `tail` the taps that echoes need past the prefix.
    doppler_grid(const numerology& sizes, comb& bins, int num_symbols, double reach, int tail);

    double shift(int row) const { return double(row - rows / 2) / period; }
    double in_bins(int row) const { return shift(row) * d_bins_per_cycle; }
    //! The share of a shift that so many polynomials hold.
    float captured(int row, int orders) const;

    //! After this, `responses` gives those of any symbol.
    void expand(const std::vector<cfloat>& gains, int orders);
    void responses(int symbol, cfloat* out);
    //! The adjoints: hand in every symbol's responses, then take the gains.
    void hand_in(int symbol, const cfloat* responses, int orders);
    void contract(int orders, std::vector<cfloat>& gains);

    const int num_symbols;
    //! The grid repeats after so many symbols.
    const int period;
    //! Taps beyond each end of the prefix, for the skirts of paths that lie between samples.
    const int margin;
    const int rows, columns;
    //! How many cells of the grid there are to each one that the burst resolves.
    const float oversampling;

private:
    cfloat* taps(int order, int symbol) { return &d_taps[order][symbol * columns]; }
    cfloat* folded(int row) { return &d_folded[wrap(row - rows / 2, period) * columns]; }

    comb& d_bins;
    const double d_bins_per_cycle;
    const fft d_forward, d_inverse;
    int d_orders = 0;
    std::vector<std::array<cfloat, leakage::max_orders>> d_expansion;
    std::array<std::vector<cfloat>, leakage::max_orders> d_taps;
    std::vector<cfloat> d_folded;
};

} // namespace gr::vofdm::kernel
