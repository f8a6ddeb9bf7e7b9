#pragma once

#include <gnuradio/vofdm/kernel/constellation.h>
#include <gnuradio/vofdm/kernel/transform.h>

namespace gr::vofdm::kernel {

/*!
 * The nearest vector of every block, for blocks of four QPSK points.
 *
 * With G a block's Gram matrix and z its matched filter's output, that is the X with the most
 *
 *     sum_m Re(conj(X[m]) (z[m] - sum_{j < m} G[m - j] X[j])).
 *
 * The tree is so small that walking all of it, with a block in each lane of a vector, is quicker
 * than pruning it for one block at a time.
 */
class short_blocks
{
public:
    static constexpr int size = 4;
    //! The nodes of the tree that is walked for each block.
    static constexpr int nodes = 4 + 16 + 64 + 256;
    static bool suit(int block_size, int bits) { return block_size == size && bits == 2; }

    explicit short_blocks(rotation& rotation);

    void set_channel(const cfloat* response);
    //! `labels` gets entry m of block l at m * L + l.
    void nearest(const cfloat* spectrum, const cfloat* response, uint8_t* labels);

private:
    //! From `d_bins` to each entry's row of real parts, and then its row of imaginary parts.
    void to_rows(std::vector<float>& rows);

    rotation& d_rotation;
    const int d_stride; // L, padded to whole vectors
    std::vector<cfloat> d_bins;
    std::vector<float> d_gram, d_matched;
    std::vector<int32_t> d_paths; // each block's labels, two bits each, the first highest
};

} // namespace gr::vofdm::kernel
