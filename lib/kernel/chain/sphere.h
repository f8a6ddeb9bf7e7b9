#pragma once

#include "common/cholesky.h"
#include "search.h"
#include <gnuradio/vofdm/kernel/transform.h>

namespace gr::vofdm::kernel {

//! Turns a symbol's spectrum and channel into a tree search for each vector block.
class sphere
{
public:
    sphere(rotation& rotation, const constellation& constellation);

    //! Finds the polyphase components of eq. (7), and returns how many are nonzero: kappa.
    int use_sparse_channel(const cfloat* response);
    //! Finds the Gram matrices, for ML.
    void use_full_channel(const cfloat* response, float noise_var);

    void load_symbol(const cfloat* spectrum, const cfloat* response);
    tree_search& load_block(int block);

private:
    void load_sparse(int block);
    void load_full(int block);

    rotation& d_rotation;
    const constellation& d_constellation;
    int d_num_blocks;
    int d_block_size;
    bool d_sparse = true;
    float d_ridge = 0;
    std::vector<int> d_residues;
    std::optional<tree_search> d_search;
    std::vector<cfloat> d_components, d_received, d_wraps, d_targets, d_weights;
    std::vector<cdouble> d_matched;
    cholesky d_gram{0};
};

} // namespace gr::vofdm::kernel
