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
      d_components(d_num_blocks * d_block_size),
      d_received(d_components.size()),
      d_wraps(d_num_blocks),
      d_targets(d_block_size)
{
    fill_phasors(d_wraps.data(), d_num_blocks, 1, -1.0 / d_num_blocks);
}

// U_l^H applied to the diagonal of H_l is the first column of the block's matrix, times sqrt(M).
int sphere::use_sparse_channel(const cfloat* response)
{
    d_rotation.to_columns(response, d_components.data());
    scale(d_components.data(), 1 / std::sqrt(d_block_size), d_components.size(),
          d_components.data());
    std::vector<int> residues;
    for (int m = 0; m < d_block_size; m++)
        if (energy(&d_components[m * d_num_blocks], d_num_blocks) > rounding * d_num_blocks)
            residues.push_back(m);
    if (!d_sparse || residues != d_residues)
        d_search.reset();
    d_sparse = true;
    d_residues = residues;
    return residues.size();
}

// The Gram matrix is the block matrix of the channel |H|^2.
void sphere::use_full_channel(const cfloat* response, float noise_var)
{
    std::transform(response, response + d_received.size(), d_received.begin(),
                   [&](cfloat bin) { return power(bin) / std::sqrt(float(d_block_size)); });
    d_rotation.to_columns(d_received.data(), d_components.data());
    if (d_sparse)
        d_search.reset();
    d_sparse = false;
    d_ridge = std::clamp(noise_var, 1e-4f, 1.f);
}

void sphere::load_symbol(const cfloat* spectrum, const cfloat* response)
{
    if (!d_sparse) {
        volk_32fc_x2_multiply_conjugate_32fc(d_received.data(), spectrum, response,
                                             d_received.size());
        spectrum = d_received.data();
    }
    d_rotation.to_columns(spectrum, d_received.data());
    if (d_search)
        return;
    if (d_sparse) {
        d_search.emplace(sparse_rows(d_block_size, d_residues), d_constellation,
                         limits::max_pis_work);
        d_weights.resize(2 * d_residues.size());
    } else {
        d_search.emplace(triangular_rows(d_block_size), d_constellation, limits::max_ml_work);
        d_weights.assign(d_block_size * d_block_size, 0);
        d_matched.resize(d_block_size);
        d_gram = cholesky(d_block_size);
    }
}

tree_search& sphere::load_block(int block)
{
    d_sparse ? load_sparse(block) : load_full(block);
    d_search->load(d_targets.data(), d_weights.data(), d_sparse ? 0 : d_ridge);
    return *d_search;
}

void sphere::load_sparse(int block)
{
    for (int m = 0; m < d_block_size; m++)
        d_targets[m] = d_received[m * d_num_blocks + block];
    for (size_t k = 0; k < d_residues.size(); k++) {
        d_weights[2 * k] = d_components[d_residues[k] * d_num_blocks + block];
        d_weights[2 * k + 1] = d_weights[2 * k] * d_wraps[block];
    }
}

// The ridge makes the early rows decisive even in a fade; the search's penalty takes it back out.
void sphere::load_full(int block)
{
    const int size = d_block_size;
    const auto entry = [&](const std::vector<cfloat>& columns, int m) {
        const cfloat value = columns[m * d_num_blocks + block];
        return cdouble(value.real(), d_constellation.bits() == 1 ? 0 : value.imag());
    };
    for (int row = 0; row < size; row++) {
        d_matched[row] = entry(d_received, row);
        for (int column = 0; column <= row; column++)
            d_gram(row, column) = entry(d_components, row - column);
        d_gram(row, row) += d_ridge;
    }
    d_gram.factor();
    d_gram.whiten(d_matched.data());
    for (int row = 0; row < size; row++) {
        d_targets[row] = d_matched[row];
        for (int column = row; column < size; column++)
            d_weights[row * size + column] = std::conj(d_gram(column, row));
    }
}

} // namespace gr::vofdm::kernel
