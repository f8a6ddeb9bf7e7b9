#include "sphere.h"
#include "common/vectors.h"
#include "tap_picking.h"
#include <gnuradio/vofdm/limits.h>

#include <volk/volk.h>

namespace gr::vofdm::kernel {

sphere::sphere(rotation& rotation, const constellation& constellation)
    : d_rotation(rotation),
      d_constellation(constellation),
      d_num_blocks(rotation.num_blocks()),
      d_block_size(rotation.block_size()),
      d_wraps(d_num_blocks)
{
    fill_phasors(d_wraps.data(), d_num_blocks, 1, -1.0 / d_num_blocks);
}

// U_l^H applied to the diagonal of H_l is the first column of the block's matrix, times sqrt(M).
int sphere::use_sparse_channel(const cfloat* response)
{
    std::vector<cfloat>& components = d_sparse.components;
    components.resize(d_num_blocks * d_block_size);
    d_rotation.to_columns(response, components.data());
    scale(components.data(), 1 / std::sqrt(d_block_size), components.size(), components.data());
    std::vector<int> residues;
    for (int m = 0; m < d_block_size; m++)
        if (energy(&components[m * d_num_blocks], d_num_blocks) > rounding * d_num_blocks)
            residues.push_back(m);
    if (residues != d_residues) {
        d_sparse.search.reset();
        d_paper.reset();
    }
    d_sparse.used = true;
    d_full.used = false;
    d_residues = residues;
    return residues.size();
}

// The Gram matrix is the block matrix of the channel |H|^2.
void sphere::use_full_channel(const cfloat* response, float noise_var, bool for_pis)
{
    const int size = d_num_blocks * d_block_size;
    d_full.received.resize(size);
    d_full.components.resize(size);
    std::transform(response, response + size, d_full.received.begin(),
                   [&](cfloat bin) { return power(bin) / std::sqrt(float(d_block_size)); });
    d_rotation.to_columns(d_full.received.data(), d_full.components.data());
    d_sparse.used = for_pis;
    d_full.used = true;
    d_ridge = std::clamp(noise_var, 1e-4f, 1.f);
}

void sphere::load_symbol(const cfloat* spectrum, const cfloat* response)
{
    const int size = d_num_blocks * d_block_size;
    if (d_sparse.used) {
        d_sparse.received.resize(size);
        d_rotation.to_columns(spectrum, d_sparse.received.data());
    }
    if (d_sparse.used && !d_sparse.search) {
        d_sparse.search.emplace(sparse_rows(d_block_size, d_residues), d_constellation,
                                limits::max_pis_work);
        d_sparse.targets.resize(d_block_size);
        d_sparse.weights.resize(2 * d_residues.size());
    }
    if (!d_full.used)
        return;
    volk_32fc_x2_multiply_conjugate_32fc(d_full.received.data(), spectrum, response, size);
    d_rotation.to_columns(d_full.received.data(), d_full.received.data());
    if (!d_full.search) {
        d_full.search.emplace(triangular_rows(d_block_size), d_constellation,
                              d_sparse.used ? limits::max_pis_work : limits::max_ml_work);
        d_full.targets.resize(d_block_size);
        d_full.weights.resize(d_block_size * d_block_size);
        d_matched.resize(d_block_size);
        d_gram = cholesky(d_block_size);
    }
    d_full.search->test_rows_of(d_sparse.used ? &*d_sparse.search : nullptr);
}

tree_search& sphere::load_block(int block)
{
    if (d_sparse.used)
        load_sparse(block);
    return d_full.used ? load_triangle(block) : *d_sparse.search;
}

paper_search& sphere::load_as_printed(int block)
{
    if (!d_paper)
        d_paper.emplace(d_block_size, d_residues, d_constellation);
    load_sparse(block);
    d_paper->load(d_sparse.targets.data(), d_sparse.weights.data());
    return *d_paper;
}

void sphere::load_sparse(int block)
{
    std::vector<cfloat>& weights = d_sparse.weights;
    for (int m = 0; m < d_block_size; m++)
        d_sparse.targets[m] = d_sparse.received[m * d_num_blocks + block];
    for (size_t k = 0; k < d_residues.size(); k++) {
        weights[2 * k] = d_sparse.components[d_residues[k] * d_num_blocks + block];
        weights[2 * k + 1] = weights[2 * k] * d_wraps[block];
    }
    d_sparse.search->load(d_sparse.targets.data(), weights.data(), 0);
}

// The ridge makes the early rows decisive even in a fade; the search's penalty takes it back out.
tree_search& sphere::load_triangle(int block)
{
    const int size = d_block_size;
    const auto entry = [&](const std::vector<cfloat>& columns, int m) {
        const cfloat value = columns[m * d_num_blocks + block];
        return cdouble(value.real(), d_constellation.bits() == 1 ? 0 : value.imag());
    };
    for (int row = 0; row < size; row++) {
        d_matched[row] = entry(d_full.received, row);
        for (int column = 0; column <= row; column++)
            d_gram(row, column) = entry(d_full.components, row - column);
        d_gram(row, row) += d_ridge;
    }
    d_gram.factor();
    d_gram.whiten(d_matched.data());
    for (int row = 0; row < size; row++) {
        d_full.targets[row] = d_matched[row];
        for (int column = row; column < size; column++)
            d_full.weights[row * size + column] = std::conj(d_gram(column, row));
    }
    d_full.search->load(d_full.targets.data(), d_full.weights.data(), d_ridge);
    return *d_full.search;
}

} // namespace gr::vofdm::kernel
