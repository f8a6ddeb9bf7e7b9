#pragma once

#include "common/cholesky.h"
#include "paper_search.h"
#include <gnuradio/vofdm/kernel/transform.h>

namespace gr::vofdm::kernel {

//! Turns a symbol's spectrum and channel into a tree search for each vector block.
class sphere
{
public:
    sphere(rotation& rotation, const constellation& constellation);

    //! Finds the polyphase components of eq. (7), and returns how many are nonzero: kappa.
    int use_sparse_channel(const cfloat* response);
    //! Finds the Gram matrices. With `for_pis`, after the above, the sphere stays on its rows.
    void use_full_channel(const cfloat* response, float noise_var, bool for_pis);

    void load_symbol(const cfloat* spectrum, const cfloat* response);
    tree_search& load_block(int block);
    //! Without the rows that the sphere is tested on, so only for `nearest`.
    tree_search& load_triangle(int block);
    paper_search& load_as_printed(int block);

private:
    //! What one kind of rows is made from: (M, L) for the symbol, and those of one block.
    struct rows {
        bool used = false;
        std::vector<cfloat> components, received, targets, weights;
        std::optional<tree_search> search;
    };

    void load_sparse(int block);

    rotation& d_rotation;
    const constellation& d_constellation;
    int d_num_blocks;
    int d_block_size;
    float d_ridge = 0;
    std::vector<int> d_residues;
    rows d_sparse, d_full;
    std::optional<paper_search> d_paper;
    std::vector<cfloat> d_wraps;
    std::vector<cdouble> d_matched;
    cholesky d_gram{0};
};

} // namespace gr::vofdm::kernel
