#pragma once

#include <gnuradio/vofdm/kernel/fft.h>

namespace gr::vofdm::kernel {

/*!
 * The inverse FFT of the bins under a mask. With n = a C + b and C = size / 16,
 *
 *     x[n] = sum_k (Z[k] exp(j 2 pi k b / size)) exp(j 2 pi k a / 16)
 *
 * so a few bins need only a ramp each, and FFTs of 16 points down the C columns.
 */
class pruned_ifft
{
public:
    //! `size` is a multiple of 16.
    explicit pruned_ifft(int size);

    //! `mask` holds 0 or 1 for each bin.
    void operator()(const cfloat* spectrum, const std::vector<uint8_t>& mask, cfloat* samples);

private:
    void add_ramps(const cfloat* spectrum);

    const int d_size, d_columns;
    const fft d_whole, d_by_columns;
    std::vector<int> d_bins;
    std::vector<cfloat> d_input, d_ramp, d_next_bin;
};

} // namespace gr::vofdm::kernel
