#include "refit.h"
#include "solve.h"
#include "weighting.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

// The largest shift that is looked for, in cycles a symbol.
constexpr double still_reach = 0.15, moving_reach = 0.7, guarded_reach = 1.3;
constexpr int steps = 6;
// Errors under this share of the noise are not worth more polynomials, or more steps.
constexpr float negligible = 0.05f;
// A preamble that outweighed the other symbols by more would blur the Doppler spectrum.
constexpr double preamble_weight = 3;
constexpr double min_noise = 1e-6;

double reach_for(const numerology& sizes, const burst& burst)
{
    return !burst.moving ? still_reach : sizes.guard_blocks ? guarded_reach : moving_reach;
}

int tail_of(const numerology& sizes, const training& trained)
{
    const int first = sizes.cp_len + sizes.cp_len / 2;
    int end = trained.prior.size();
    for (double left_out = 0; end > first; end--)
        if ((left_out += trained.prior[end - 1]) > negligible * trained.noise_var)
            break;
    return end - first;
}

} // namespace

refit::refit(const frame& frame, leakage& leakage, const burst& burst)
    : d_frame(frame),
      d_leakage(leakage),
      d_burst(burst),
      d_size(frame.sizes.symbol_size()),
      d_count(burst.symbols.size() + 1),
      d_rotation(frame.sizes.num_blocks, frame.sizes.block_size),
      d_grid(frame.sizes, leakage.bins, d_count, reach_for(frame.sizes, burst),
             tail_of(frame.sizes, burst.training)),
      d_noise_var(burst.training.noise_var),
      d_gains(d_grid.rows * d_grid.columns),
      d_sent(d_count * d_size),
      d_unexplained(d_sent.size()),
      d_spectrum(d_size),
      d_scratch(leakage::max_orders * d_size),
      d_variances(d_count * frame.sizes.num_blocks),
      d_weights(d_sent.size()),
      d_around(frame.sizes.num_blocks),
      d_ones(d_size, 1)
{
    const int first = frame.sizes.cp_len / 2 - d_grid.margin;
    const auto prior = burst.training.prior.begin() + first;
    d_prior = {{prior, prior + d_grid.columns}, std::vector<float>(d_grid.rows, 1.f / d_grid.rows)};
    for (size_t k = 0; k < frame.preamble.size(); k++)
        d_sent[k * preamble_step] = std::sqrt(float(preamble_step)) * frame.preamble[k];
    if (!burst.moving) {
        std::copy_n(&burst.training.taps[first], d_grid.columns,
                    &d_gains[d_grid.rows / 2 * d_grid.columns]);
        set_responses(1);
    }
}

void refit::improve(const soft_blocks& beliefs)
{
    read(beliefs);
    explain();
    set_weights();
    int orders = d_burst.moving ? 2 : 1;
    while (d_burst.moving && orders < leakage::max_orders &&
           d_prior.missed(d_grid, orders) > negligible * d_noise_var)
        orders++;
    const auto energy = energies(orders);

    for (int index = 0; index < d_count; index++) {
        unwhiten(&d_unexplained[index * d_size], &d_weights[index * d_size], whitening(index),
                 d_size, d_spectrum.data());
        correlate(index, orders);
    }
    std::vector<cfloat> gradient, picture(d_gains.size());
    d_grid.contract(orders, gradient);
    const int columns = d_grid.columns, cells = d_gains.size();
    for (int k = 0; k < cells; k++)
        picture[k] = d_grid.oversampling * d_gains[k] + gradient[k] / energy[k / columns];
    d_prior.learn(d_grid, picture, energy);

    std::vector<float> ridge(cells), inverse_diagonal(cells);
    for (int row = 0, k = 0; row < d_grid.rows; row++)
        for (int column = 0; column < columns; column++, k++) {
            ridge[k] = 1 / (d_prior.spectrum[row] * d_prior.profile[column] + 1e-20f);
            inverse_diagonal[k] = 1 / (d_grid.oversampling * energy[row] + ridge[k]);
            gradient[k] -= ridge[k] * d_gains[k];
        }
    const auto normal_matrix = [&](const std::vector<cfloat>& gains, std::vector<cfloat>& image) {
        d_grid.expand(gains, orders);
        for (int index = 0; index < d_count; index++) {
            d_grid.responses(index, d_scratch.data());
            d_leakage.apply(d_scratch.data(), orders, &d_sent[index * d_size], d_spectrum.data());
            weigh(d_spectrum.data(), &d_weights[index * d_size], d_size, d_spectrum.data());
            correlate(index, orders);
        }
        d_grid.contract(orders, image);
        add_weighted(gains.data(), ridge.data(), cells, image.data());
    };
    const double tolerance =
        0.2 * negligible * d_noise_var * *std::max_element(energy.begin(), energy.end());
    const auto change =
        solve(normal_matrix, std::move(gradient), inverse_diagonal, tolerance, steps);
    add_scaled(change.data(), 1, cells, d_gains.data());
    set_responses(orders);
    explain();

    double noise = 0, counted = 0;
    for (int k = 0; k < d_size; k++)
        if (const float weight = whitening(0)[k]; weight * weight > 0.5f)
            noise += power(d_unexplained[k]), counted++;
    d_noise_var = std::max(min_noise, noise / std::max(counted, 1.0));
    d_error = mean_of(inverse_diagonal.data(), cells) * cells;
}

symbol_channel refit::channel(int symbol)
{
    const int index = symbol + 1;
    float* const unknown = &d_weights[index * d_size]; // the weights have done their work
    find_unknown(index, unknown);
    const cfloat* own = responses(index);
    if (!symbol_at(index).weights.empty()) {
        for (int q = 0; q < d_orders; q++)
            weigh(own + q * d_size, whitening(index), d_size, &d_scratch[q * d_size]);
        own = d_scratch.data();
    }
    return {own, d_orders, &d_unexplained[index * d_size], d_noise_var + d_error,
            extra_noise(index, unknown)};
}

std::vector<float> refit::levels(int symbol) const
{
    std::vector<float> levels(d_size);
    d_leakage.leaking_power(responses(symbol + 1), d_orders, levels.data());
    for (int k = 0; k < d_size; k++)
        levels[k] += power(responses(symbol + 1)[k]);
    return levels;
}

const float* refit::whitening(int index) const
{
    const auto& own = symbol_at(index).weights;
    return own.empty() ? d_ones.data() : own.data();
}

void refit::read(const soft_blocks& beliefs)
{
    std::copy(beliefs.variances.begin(), beliefs.variances.end(),
              &d_variances[d_frame.sizes.num_blocks]);
    for (int index = 1; index < d_count; index++) {
        d_rotation.to_spectrum(&beliefs.means[(index - 1) * d_size], &d_sent[index * d_size]);
        d_frame.put_pilots(&d_sent[index * d_size]);
    }
}

void refit::set_responses(int orders)
{
    d_orders = orders;
    d_responses.resize(d_sent.size() * orders);
    d_grid.expand(d_gains, orders);
    for (int index = 0; index < d_count; index++)
        d_grid.responses(index, &d_responses[size_t(index) * orders * d_size]);
}

void refit::explain()
{
    for (int index = 0; index < d_count; index++) {
        cfloat* const rest = &d_unexplained[index * d_size];
        if (d_orders)
            d_leakage.apply(responses(index), d_orders, &d_sent[index * d_size], rest);
        subtract_from(symbol_at(index).spectrum.data(), whitening(index), d_size, rest);
    }
}

//! The power in each bin that the beliefs cannot explain.
void refit::find_unknown(int index, float* unknown)
{
    const int num_blocks = d_frame.sizes.num_blocks;
    const float* own = &d_variances[index * num_blocks];
    if (!d_orders) {
        const float level = energy(symbol_at(index).spectrum) / d_size;
        for (int row = 0; row < d_size; row += num_blocks)
            for (int l = 0; l < num_blocks; l++)
                unknown[row + l] = own[l] * level;
        return;
    }
    if (d_orders > 1)
        d_leakage.from_neighbours(own, d_around.data());
    d_leakage.leaking_power(responses(index), d_orders, unknown);
    add_own(responses(index), whitening(index), own, d_around.data(), num_blocks, d_size, unknown);
}

float refit::extra_noise(int index, const float* unknown) const
{
    return excess_noise(&d_unexplained[index * d_size], unknown, whitening(index), d_noise_var,
                        d_size);
}

void refit::set_weights()
{
    double first = 0, others = 1e-30;
    for (int index = 0; index < d_count; index++) {
        float* const weights = &d_weights[index * d_size];
        find_unknown(index, weights);
        to_weights(whitening(index), d_noise_var + (d_orders ? extra_noise(index, weights) : 0),
                   d_size, weights);
        (index ? others : first) += weighted_energy(&d_sent[index * d_size], weights, d_size);
    }
    if (const double most = preamble_weight * others / (d_count - 1);
        d_burst.moving && first > most)
        std::for_each_n(d_weights.begin(), d_size, [&](float& weight) { weight *= most / first; });
}

//! With which each shift is seen: in the bins that were sent in, the next, and the rest.
std::vector<float> refit::energies(int orders) const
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
            total += std::pow(sinc(d_grid.in_bins(row) - offset), 2) * (near[offset + 1] - far);
        result[row] = total * d_grid.captured(row, orders) + 1e-12;
    }
    return result;
}

//! Hands `d_spectrum` to the grid, as it bears on the responses of a symbol.
void refit::correlate(int index, int orders)
{
    d_leakage.correlate(d_spectrum.data(), &d_sent[index * d_size], orders, d_scratch.data());
    d_grid.hand_in(index, d_scratch.data(), orders);
}

} // namespace gr::vofdm::kernel
