#pragma once

#include "doppler_grid.h"

namespace gr::vofdm::kernel {

/*!
 * A^H W A on the mean over the data's phases, which weighs each bin of each order's response alone.
 * On the taps that is a convolution, and takes far shorter FFTs than a symbol's.
 */
class normal_matrix
{
public:
    normal_matrix(comb& bins, doppler_grid& grid);

    void set_symbol(int symbol, const cfloat* sent, const float* weights);
    void apply(const std::vector<cfloat>& gains, int orders, std::vector<cfloat>& image);

private:
    void convolve(cfloat* taps, const float* spectrum);

    comb& d_bins;
    doppler_grid& d_grid;
    const int d_size; // of the circular convolution
    const fft d_forward, d_inverse;
    //! The kernels' spectra for each symbol: that of order 0, and that of all the others.
    std::vector<float> d_own, d_leaked;
    std::vector<cfloat> d_by_bin, d_padded, d_spectrum, d_result;
};

} // namespace gr::vofdm::kernel
