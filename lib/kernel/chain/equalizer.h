#pragma once

#include <gnuradio/vofdm/kernel/constellation.h>
#include <gnuradio/vofdm/kernel/transform.h>

namespace gr::vofdm::kernel {

/*!
 * ZF, MMSE and expectation propagation on all blocks of a symbol. Blocks lie in columns, as
 * in the spectrum, so that every loop runs across blocks and fills the vector registers.
 */
class equalizer
{
public:
    equalizer(int num_blocks, int block_size);

    struct problem {
        const cfloat* spectrum;
        const cfloat* response;
        float noise_var;
        const constellation& alphabet;
    };

    void zero_forcing(const problem& given);
    void mmse(const problem& given);
    void expectation_propagation(const problem& given);

    //! The unbiased estimate of entry m of block l, at m * L + l.
    const std::vector<cfloat>& estimate() const { return d_estimate; }
    //! 1 over the estimate's variance, for each block.
    const std::vector<float>& precision() const { return d_precision; }
    rotation& rotator() { return d_rotation; }

private:
    void filter(const cfloat* spectrum, const cfloat* response, float ridge, float noise_var);

    int d_num_blocks;
    int d_block_size;
    rotation d_rotation;
    std::vector<cfloat> d_estimate, d_prior, d_bins, d_unexplained;
    std::vector<float> d_precision, d_prior_var, d_bias, d_gain, d_ratio;
};

} // namespace gr::vofdm::kernel
