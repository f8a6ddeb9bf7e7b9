#include "equalizer.h"
#include "common/packs.h"
#include "common/vectors.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr int ep_iterations = 5;
constexpr float ep_damping = 0.6f;
constexpr float max_variance_ratio = 0.9f;
constexpr float tiny = 1e-12f;

// Each of these handles one row: the same entry of every block.

void match_row(const cfloat* bins, const cfloat* response, const float* prior_var, float ridge,
               int count, cfloat* out, float* bias, float* inverse_sum)
{
    for_packs(count, [=](auto at) {
        const auto level = power(at(response)), inverse = 1 / (at(prior_var) * level + ridge);
        at.put(out, at(bins) * conj(at(response)) * inverse);
        at.put(bias, at(bias) + level * inverse);
        at.put(inverse_sum, at(inverse_sum) + inverse);
    });
}

void update_prior(const cfloat* mean, const cfloat* estimate, const float* ratio, int count,
                  cfloat* prior)
{
    for_packs(count, [=](auto at) {
        const auto extrinsic = at(mean) - at(estimate) * at(ratio);
        at.put(prior, at(prior) * (1 - ep_damping) + extrinsic * (ep_damping / (1 - at(ratio))));
    });
}

void subtract_product(const cfloat* from, const cfloat* response, int count, cfloat* bins)
{
    for_packs(count, [=](auto at) { at.put(bins, at(from) - at(response) * at(bins)); });
}

} // namespace

equalizer::equalizer(int num_blocks, int block_size)
    : d_num_blocks(num_blocks),
      d_block_size(block_size),
      d_rotation(num_blocks, block_size),
      d_estimate(num_blocks * block_size),
      d_bins(d_estimate.size()),
      d_precision(num_blocks),
      d_prior_var(num_blocks),
      d_bias(num_blocks),
      d_gain(num_blocks),
      d_ratio(num_blocks)
{
}

void equalizer::zero_forcing(const problem& given)
{
    std::fill(d_prior_var.begin(), d_prior_var.end(), 1);
    filter(given.spectrum, given.response, tiny, given.noise_var);
}

void equalizer::mmse(const problem& given)
{
    std::fill(d_prior_var.begin(), d_prior_var.end(), 1);
    filter(given.spectrum, given.response, given.noise_var, given.noise_var);
}

void equalizer::expectation_propagation(const problem& given)
{
    const auto& [spectrum, response, noise_var, constellation] = given;
    const int size = d_estimate.size(), count = d_num_blocks;
    d_prior.assign(size, 0);
    d_unexplained.resize(size);
    mmse(given);
    for (int iteration = 1; iteration < ep_iterations; iteration++) {
        std::fill(d_ratio.begin(), d_ratio.end(), 0);
        for (int row = 0; row < size; row += count)
            constellation.posterior(&d_estimate[row], d_precision.data(), count, &d_bins[row],
                                    d_ratio.data());
        for (int l = 0; l < count; l++) {
            // The posterior can be wider than the estimate, which would make a variance negative.
            const float ratio = d_ratio[l] =
                std::min(d_ratio[l] / d_block_size * d_precision[l], max_variance_ratio);
            d_prior_var[l] += ep_damping * (ratio / (1 - ratio) / d_precision[l] - d_prior_var[l]);
        }
        for (int row = 0; row < size; row += count)
            update_prior(&d_bins[row], &d_estimate[row], d_ratio.data(), count, &d_prior[row]);
        d_rotation.columns_to_spectrum(d_prior.data(), d_unexplained.data());
        subtract_product(spectrum, response, size, d_unexplained.data());
        filter(d_unexplained.data(), response, noise_var, noise_var);
        add_scaled(d_prior.data(), 1, size, d_estimate.data());
    }
}

void equalizer::filter(const cfloat* spectrum, const cfloat* response, float ridge, float noise_var)
{
    const int size = d_estimate.size(), count = d_num_blocks;
    std::fill(d_bias.begin(), d_bias.end(), 0);
    std::fill(d_precision.begin(), d_precision.end(), 0);
    for (int row = 0; row < size; row += count)
        match_row(spectrum + row, response + row, d_prior_var.data(), ridge, count, &d_bins[row],
                  d_bias.data(), d_precision.data());
    for (int l = 0; l < count; l++) {
        const float bias = d_bias[l] / d_block_size + tiny;
        d_precision[l] = bias * d_block_size / (noise_var * d_precision[l]);
        d_gain[l] = 1 / bias;
    }
    d_rotation.to_columns(d_bins.data(), d_estimate.data());
    for (int row = 0; row < size; row += count)
        weigh(&d_estimate[row], d_gain.data(), count, &d_estimate[row]);
}

} // namespace gr::vofdm::kernel
