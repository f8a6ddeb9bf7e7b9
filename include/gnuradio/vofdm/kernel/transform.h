#pragma once

#include <gnuradio/vofdm/kernel/fft.h>

namespace gr::vofdm::kernel {

//! The vector IFFT with its prefix, eq. (2), and the inverse, eq. (5).
class VOFDM_API vector_transform
{
public:
    vector_transform(int num_blocks, int block_size, int cp_len);

    int num_blocks() const { return d_size / d_block_size; }
    int block_size() const { return d_block_size; }
    int symbol_samples() const { return d_size + d_cp_len; }

    void modulate(const cfloat* blocks, cfloat* samples);
    void demodulate(const cfloat* samples, cfloat* blocks);

private:
    void transform(const fft& plan, const cfloat* in, cfloat* out);

    int d_size;
    int d_block_size;
    int d_cp_len;
    float d_scale;
    fft d_forward;
    fft d_inverse;
    std::vector<cfloat> d_scratch;
};

/*!
 * U_l of eq. (10). Entry r of U_l X_l is bin l + rL of the spectrum, so a spectrum is an
 * M by L matrix with a block in each column. "Columns" are blocks stored that same way.
 */
class VOFDM_API rotation
{
public:
    rotation(int num_blocks, int block_size);

    int num_blocks() const { return d_num_blocks; }
    int block_size() const { return d_block_size; }
    //! Entry m of the diagonal of Lambda_l, over the root of M, at m * L + l.
    const std::vector<cfloat>& twiddles() const { return d_twiddles; }

    void to_spectrum(const cfloat* blocks, cfloat* spectrum);
    void to_blocks(const cfloat* spectrum, cfloat* blocks);
    void columns_to_spectrum(const cfloat* columns, cfloat* spectrum);
    void to_columns(const cfloat* spectrum, cfloat* columns);

private:
    int d_num_blocks;
    int d_block_size;
    fft d_forward;
    fft d_inverse;
    std::vector<cfloat> d_twiddles;
    std::vector<cfloat> d_scratch;
    std::vector<cfloat> d_aligned;
};

//! H on `size` bins, in FFT order. A fractional delay sees the upper half as negative.
VOFDM_API std::vector<cfloat> frequency_response(const paths& channel, int size);

//! Whether any delay is fractional.
VOFDM_API bool between_samples(const paths& paths);

//! The band-limited taps, sum of gain * sinc(t - delay), for `count` whole t from `first`.
VOFDM_API std::vector<cfloat> impulse_response(const paths& paths, int first, int count);

} // namespace gr::vofdm::kernel
