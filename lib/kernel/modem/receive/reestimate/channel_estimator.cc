#include "channel_estimator.h"
#include "common/conjugate_gradient.h"
#include "late_echoes.h"
#include "modem/receive/clean/impulses.h"
#include "modem/receive/track/taps.h"
#include "normal_matrix.h"
#include "weighting.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr int steps = 6;
constexpr double preamble_weight = 3;
constexpr double min_noise = 1e-6;

void remove_impulses(comb& bins, cfloat* residual)
{
    std::vector<cfloat> blanked;
    bins.adjoint(residual);
    if (blank_impulses(bins.samples.data(), bins.size, blanked) == bins.samples.data())
        return;
    scale(blanked.data(), 1.f / bins.size, bins.size, bins.samples.data());
    bins.transform(residual);
}

//! From the training's delays to the grid's, with 0 at those that it lacks.
template <class T>
std::vector<T> on_grid(const std::vector<T>& trained, const doppler_grid& grid)
{
    std::vector<T> values(grid.columns);
    const int shift = early_taps(trained.size()) - grid.early;
    for (int column = std::max(-shift, 0);
         column < std::min<int>(grid.columns, trained.size() - shift); column++)
        values[column] = trained[column + shift];
    return values;
}

} // namespace

data_aided_estimator::data_aided_estimator(const resource_grid& resources, basis_expansion& basis,
                                           const branch& branch, const estimator_model& model)
    : d_resources(resources),
      d_basis(basis),
      d_branch(branch),
      d_model(model),
      d_size(resources.sizes.symbol_size()),
      d_count(branch.symbols.size() + 1),
      d_rotation(resources.sizes.num_blocks, resources.sizes.block_size),
      d_grid(resources.sizes, basis.bins, d_count, model.max_shift, model.taps_outside),
      d_noise_var(branch.training.noise_var),
      d_gains(d_grid.rows * d_grid.columns),
      d_sent(d_count * d_size),
      d_residual(d_sent.size()),
      d_spectrum(d_size),
      d_scratch(basis_expansion::max_orders * d_size),
      d_variances(d_count * resources.sizes.num_blocks),
      d_weights(d_sent.size()),
      d_neighbours(resources.sizes.num_blocks),
      d_ones(d_size, 1)
{
    d_prior = {on_grid(branch.training.prior_var, d_grid),
               std::vector<float>(d_grid.rows, 1.f / d_grid.rows)};
    for (size_t k = 0; k < resources.preamble.size(); k++)
        d_sent[k * preamble_step] = std::sqrt(float(preamble_step)) * resources.preamble[k];
    if (model.corrects_spectra)
        d_phase_noise.emplace(basis.bins, d_count);
    if (!d_model.moves) {
        const auto taps = on_grid(branch.training.taps, d_grid);
        std::copy(taps.begin(), taps.end(), &d_gains[d_grid.rows / 2 * d_grid.columns]);
        set_responses(1);
    }
}

void data_aided_estimator::update(const soft_blocks& fitted, const soft_blocks& priors)
{
    set_sent(fitted);
    if (d_phase_noise && d_orders)
        correct_spectra();
    set_residual();
    set_weights();
    fit();
    if (&fitted != &priors)
        set_sent(priors);
    set_residual();
    d_noise_var = preamble_noise();
}

void data_aided_estimator::follow(const soft_blocks& priors)
{
    set_sent(priors);
    set_residual();
    d_noise_var = preamble_noise();
}

//! Takes out of the tracker's spectra what the grid has no place for.
void data_aided_estimator::correct_spectra()
{
    late_echoes echoes(d_resources.sizes, d_basis.bins, d_sent);
    std::vector<cfloat> circular(d_sent.size()), predicted(d_sent.size());
    d_corrected.resize(d_sent.size());
    for (int index = 0; index < d_count; index++) {
        const int first = index * d_size;
        d_basis.apply(responses(index), d_orders, &d_sent[first], &circular[first]);
        echoes.leakage(d_grid, index, &predicted[first]);
        add_scaled(&circular[first], 1, d_size, &predicted[first]);
        const cfloat* tracked = symbol_at(index).spectrum.data();
        const float* factors = whitening(index);
        for (int k = 0; k < d_size; k++)
            d_corrected[first + k] = tracked[k] + (1 - factors[k]) * predicted[first + k];
    }
    d_phase_noise->remove(d_corrected, predicted);
    add_scaled(predicted.data(), -1, predicted.size(), d_corrected.data());
    for (int index = 0; index < d_count; index++) {
        remove_impulses(d_basis.bins, &d_corrected[index * d_size]);
        const float* factors = whitening(index);
        for (int k = 0, at = index * d_size; k < d_size; k++, at++)
            d_corrected[at] = factors[k] > 0 ? factors[k] * circular[at] + d_corrected[at] : 0;
    }
}

void data_aided_estimator::fit()
{
    const int orders = orders_needed(), columns = d_grid.columns, cells = d_gains.size();
    const auto precision = shift_precision(orders);
    auto target = gradient(orders);
    std::vector<cfloat> matched(cells);
    for (int k = 0; k < cells; k++)
        matched[k] = d_grid.oversampling * d_gains[k] + target[k] / precision[k / columns];
    d_prior.update(d_grid, matched, precision);

    std::vector<float> ridge(cells), inverse_diagonal(cells);
    for (int row = 0; row < d_grid.rows; row++)
        for (int column = 0; column < columns; column++) {
            const int k = row * columns + column;
            ridge[k] = 1 / (d_prior.spectrum[row] * d_prior.profile[column] + 1e-20f);
            inverse_diagonal[k] = 1 / (d_grid.oversampling * precision[row] + ridge[k]);
            target[k] -= ridge[k] * d_gains[k];
        }
    normal_matrix normal(d_basis.bins, d_grid);
    for (int index = 0; index < d_count; index++)
        normal.set_symbol(index, &d_sent[index * d_size], &d_weights[index * d_size]);
    const auto matrix = [&](const std::vector<cfloat>& gains, std::vector<cfloat>& image) {
        normal.apply(gains, orders, image);
        add_weighted(gains.data(), ridge.data(), cells, image.data());
    };
    const double tolerance = 0.2 * estimator_model::negligible * d_noise_var *
                             *std::max_element(precision.begin(), precision.end());
    const auto change =
        conjugate_gradient(matrix, std::move(target), inverse_diagonal, tolerance, steps);
    add_scaled(change.data(), 1, cells, d_gains.data());
    set_responses(orders);
    d_error_var = mean_of(inverse_diagonal.data(), cells) * cells * d_model.overfit;
}

//! A^H W R
std::vector<cfloat> data_aided_estimator::gradient(int orders)
{
    for (int index = 0; index < d_count; index++) {
        unwhiten(&d_residual[index * d_size], &d_weights[index * d_size], whitening(index), d_size,
                 d_spectrum.data());
        d_basis.adjoint(d_spectrum.data(), &d_sent[index * d_size], orders, d_scratch.data());
        d_grid.add_symbol(index, d_scratch.data(), orders);
    }
    std::vector<cfloat> result;
    d_grid.contract(orders, result);
    return result;
}

float data_aided_estimator::preamble_noise() const
{
    const float* factors = whitening(0);
    double total = 0, ordinary = 0;
    for (int k = 0; k < d_size; k++)
        if (factors[k] * factors[k] > 0.5f) {
            total += power(d_residual[k]);
            ordinary++;
        }
    return std::max(min_noise, total / std::max(ordinary, 1.0));
}

int data_aided_estimator::orders_needed() const
{
    if (!d_model.moves)
        return 1;
    for (int orders = 2; orders < basis_expansion::max_orders; orders++)
        if (!(d_prior.modelling_error(d_grid, orders) > estimator_model::negligible * d_noise_var))
            return orders;
    return basis_expansion::max_orders;
}

channel_state data_aided_estimator::channel(int symbol)
{
    const int index = symbol + 1;
    float* const uncertainty = &d_weights[index * d_size]; // the weights have done their work
    find_uncertainty(index, uncertainty);
    const cfloat* own = responses(index);
    if (!symbol_at(index).whitening.empty()) {
        for (int q = 0; q < d_orders; q++)
            weigh(own + q * d_size, whitening(index), d_size, &d_scratch[q * d_size]);
        own = d_scratch.data();
    }
    return {own, d_orders, &d_residual[index * d_size], d_noise_var + d_error_var,
            extra_noise(index, uncertainty)};
}

std::vector<float> data_aided_estimator::levels(int symbol) const
{
    std::vector<float> levels(d_size);
    d_basis.ici_power(responses(symbol + 1), d_orders, levels.data());
    for (int k = 0; k < d_size; k++)
        levels[k] += power(responses(symbol + 1)[k]);
    return levels;
}

const float* data_aided_estimator::whitening(int index) const
{
    const auto& own = symbol_at(index).whitening;
    return own.empty() ? d_ones.data() : own.data();
}

void data_aided_estimator::set_sent(const soft_blocks& priors)
{
    std::copy(priors.variances.begin(), priors.variances.end(),
              &d_variances[d_resources.sizes.num_blocks]);
    for (int index = 1; index < d_count; index++) {
        d_rotation.to_spectrum(&priors.means[(index - 1) * d_size], &d_sent[index * d_size]);
        d_resources.put_pilots(&d_sent[index * d_size]);
    }
}

void data_aided_estimator::set_responses(int orders)
{
    d_orders = orders;
    d_responses.resize(d_sent.size() * orders);
    d_grid.expand(d_gains, orders);
    for (int index = 0; index < d_count; index++)
        d_grid.responses(index, &d_responses[size_t(index) * orders * d_size]);
}

void data_aided_estimator::set_residual()
{
    for (int index = 0; index < d_count; index++) {
        cfloat* const residual = &d_residual[index * d_size];
        if (d_orders)
            d_basis.apply(responses(index), d_orders, &d_sent[index * d_size], residual);
        subtract_from(received(index), whitening(index), d_size, residual);
    }
}

void data_aided_estimator::find_uncertainty(int index, float* uncertainty)
{
    const int num_blocks = d_resources.sizes.num_blocks;
    const float* own = &d_variances[index * num_blocks];
    if (!d_orders) {
        const float level = energy(symbol_at(index).spectrum) / d_size;
        for (int row = 0; row < d_size; row += num_blocks)
            for (int l = 0; l < num_blocks; l++)
                uncertainty[row + l] = own[l] * level;
        return;
    }
    if (d_orders > 1)
        d_basis.neighbour_variances(own, d_neighbours.data());
    d_basis.ici_power(responses(index), d_orders, uncertainty);
    data_uncertainty(responses(index), whitening(index), own, d_neighbours.data(), num_blocks,
                     d_size, uncertainty);
}

float data_aided_estimator::extra_noise(int index, const float* uncertainty) const
{
    return excess_noise(&d_residual[index * d_size], uncertainty, whitening(index), d_noise_var,
                        d_size);
}

void data_aided_estimator::set_weights()
{
    double preamble_energy = 0, data_energy = 1e-30;
    for (int index = 0; index < d_count; index++) {
        float* const weights = &d_weights[index * d_size];
        find_uncertainty(index, weights);
        const float extra = d_orders ? extra_noise(index, weights) : 0;
        to_weights(whitening(index), d_noise_var + extra, d_size, weights);
        const float weighted = weighted_energy(&d_sent[index * d_size], weights, d_size);
        if (index == 0)
            preamble_energy += weighted;
        else
            data_energy += weighted;
    }
    const double most = preamble_weight * data_energy / (d_count - 1);
    if (d_model.moves && preamble_energy > most)
        for (int k = 0; k < d_size; k++)
            d_weights[k] *= most / preamble_energy;
}

std::vector<float> data_aided_estimator::shift_precision(int orders) const
{
    double far = 0, near[3] = {};
    for (int index = 0; index < d_count; index++) {
        const cfloat* sent = &d_sent[index * d_size];
        const float* weights = &d_weights[index * d_size];
        far += mean_of(weights, d_size) * energy(sent, d_size);
        for (int offset = -1; offset <= 1; offset++)
            near[offset + 1] += weighted_energy(sent + 1, weights + 1 + offset, d_size - 2);
    }
    std::vector<float> result(d_grid.rows);
    for (int row = 0; row < d_grid.rows; row++) {
        double total = far;
        for (int offset = -1; offset <= 1; offset++)
            total +=
                std::pow(sinc(d_grid.shift_in_bins(row) - offset), 2) * (near[offset + 1] - far);
        result[row] = total * d_grid.captured(row, orders) + 1e-12;
    }
    return result;
}

} // namespace gr::vofdm::kernel
