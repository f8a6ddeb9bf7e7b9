#include "equalizer.h"
#include "common/packs.h"
#include "common/vectors.h"
#include <gnuradio/vofdm/kernel/pilots.h>

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr int ep_iterations = 8;
constexpr float ep_damping = 0.7f;
constexpr double max_variance_ratio = 0.9;
constexpr double min_error_share = 0.1;
constexpr double tiny = 1e-12;

void update_prior(const cfloat* mean, const cfloat* estimate, float ratio, int count, cfloat* prior)
{
    const float step = ep_damping / (1 - ratio);
    for_packs(count, [=](auto at) {
        at.put(prior, at(prior) * (1 - ep_damping) + (at(mean) - at(estimate) * ratio) * step);
    });
}

} // namespace

pilot_layout::pilot_layout(const config& config) : pilots(config.checked().symbol_size())
{
    const auto known = pilots_of(config);
    std::vector<cfloat> marks(config.data_points(), 1), zeros(known.size());
    insert_pilots(marks.data(), zeros.data(), config, pilots.data());
    for (size_t point = 0; point < pilots.size(); point++)
        if (pilots[point].real())
            data.push_back(point);
    set_zeros(marks, marks.size());
    insert_pilots(marks.data(), known.data(), config, pilots.data());
}

moving_equalizer::moving_equalizer(const config& config, const pilot_layout& layout)
    : d_num_blocks(config.num_blocks),
      d_block_size(config.block_size),
      d_first(config.is_embedded() ? config.num_pilots : 0),
      d_alphabet(config.modulation),
      d_layout(layout),
      d_transform(d_num_blocks, d_block_size, 0),
      d_data_blocks(data_blocks(d_num_blocks, d_first ? 0 : config.num_pilots)),
      d_is_free(config.symbol_size()),
      d_samples(d_is_free.size()),
      d_result{d_samples, std::vector<float>(d_samples.size())}
{
    for (size_t n = 0; n < d_is_free.size(); n++)
        d_is_free[n] = int(n % d_block_size) >= d_first;
}

const point_estimates& moving_equalizer::mmse(moving_channel& channel,
                                              const std::vector<cfloat>& blocks)
{
    d_received.resize(blocks.size());
    for (size_t first = 0; first < blocks.size(); first += d_samples.size())
        d_transform.modulate(&blocks[first], &d_received[first]);
    d_prior = d_layout.pilots;
    d_prior_var.assign(d_num_blocks, 1);
    filter(channel);
    return d_result;
}

const point_estimates& moving_equalizer::expectation_propagation(moving_channel& channel,
                                                                 const std::vector<cfloat>& blocks)
{
    const int size = d_samples.size(), count = d_block_size - d_first;
    const auto& [values, precision] = mmse(channel, blocks);
    std::vector<cfloat> mean(size);
    std::vector<float> spread;
    for (int iteration = 1; iteration < ep_iterations; iteration++) {
        spread.assign(size, 0);
        d_alphabet.posterior(values.data(), precision.data(), size, mean.data(), spread.data());
        double ratio = 0;
        for (const int block : d_data_blocks) {
            const int at = block * d_block_size + d_first;
            ratio += mean_of(&spread[at], count) * precision[at];
        }
        ratio = std::clamp(ratio / d_data_blocks.size(), 0.0, max_variance_ratio);
        for (const int block : d_data_blocks) {
            const int at = block * d_block_size + d_first;
            const double left =
                mean_of(&spread[at], count) * (1 - 2 * ratio) + ratio * ratio / precision[at];
            const double doubt = std::fmax(left, 0) / std::pow(1 - ratio, 2);
            d_prior_var[block] += ep_damping * (doubt - d_prior_var[block]);
            update_prior(&mean[at], &values[at], ratio, count, &d_prior[at]);
        }
        filter(channel);
    }
    return d_result;
}

// For each bin, the sums over time of |H|^2 / (v |H|^2 + noise), and of 1 over that divisor.
void moving_equalizer::sum_levels(const moving_channel& channel, float shared)
{
    const size_t size = d_samples.size();
    d_passed.assign(size, 0);
    d_inverse.assign(size, 0);
    for (size_t row = 0; row < channel.levels.size(); row += size)
        vectorised([=, levels = &channel.levels[row], noise_var = float(channel.noise_var),
                    passed = d_passed.data(), inverses = d_inverse.data()] {
            for (size_t k = 0; k < size; k++) {
                const float inverse = 1 / (shared * levels[k] + noise_var);
                passed[k] += levels[k] * inverse;
                inverses[k] += inverse;
            }
        });
}

void moving_equalizer::filter(moving_channel& channel)
{
    double shared = 0;
    for (const int block : d_data_blocks)
        shared += double(d_prior_var[block]) / d_data_blocks.size();
    d_transform.modulate(d_prior.data(), d_samples.data());
    const auto update =
        channel.solve(d_received.data(), d_samples.data(), shared, d_is_free.data());
    d_transform.demodulate(update.data(), d_samples.data());

    sum_levels(channel, shared);
    d_result.values = d_prior;
    const double count = channel.levels.size() / d_num_blocks;
    for (const int block : d_data_blocks) {
        double sum = 0, squares = 0, inverses = 0;
        for (size_t bin = block; bin < d_passed.size(); bin += d_num_blocks) {
            sum += d_passed[bin];
            squares += double(d_passed[bin]) * d_passed[bin];
            inverses += d_inverse[bin];
        }
        const double bias = sum / count + tiny;
        const double error = channel.noise_var * inverses / count / bias;
        const double own = (squares * d_block_size - sum * sum) / std::pow(bias * count, 2);
        const double variance =
            std::max(error + (d_prior_var[block] - shared) * own, min_error_share * error);
        const int at = block * d_block_size;
        add_scaled(&d_samples[at], float(1 / bias), d_block_size, &d_result.values[at]);
        std::fill_n(&d_result.precision[at], d_block_size, 1 / variance);
    }
}

} // namespace gr::vofdm::kernel
