#include "common/vectors.h"
#include "matrix.h"
#include <gnuradio/vofdm/limits.h>

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr double left_out = 0.1;
constexpr int mp_iterations = 30;
constexpr float mp_damping = 0.6f;
constexpr float decided = 1e-6f;
constexpr float tiny = 1e-12f;

//! What goes along the entries of one diagonal, in both directions.
struct messages {
    explicit messages(size_t count)
        : mean(count), matched(count), second(count, 1), precision(count)
    {
    }
    float doubt(size_t k) const { return std::max(second[k] - power(mean[k]), 0.f); }

    std::vector<cfloat> mean, matched;
    std::vector<float> second, precision;
};

//! Fills in what each row tells its points. Returns the sums of that over each column.
point_estimates hear_rows(const sparse_matrix& matrix, std::vector<cfloat> left,
                          std::vector<messages>& all)
{
    const size_t count = all[0].mean.size();
    std::vector<float> doubts(left.size());
    for (size_t s = 0; s < all.size(); s++) {
        const auto& [rows, values] = matrix.diagonals[s];
        for (size_t k = 0; k < count; k++) {
            left[rows[k]] -= values[k] * all[s].mean[k];
            doubts[rows[k]] += power(values[k]) * all[s].doubt(k);
        }
    }
    point_estimates sums{std::vector<cfloat>(count), std::vector<float>(count, tiny)};
    const float noise_var = matrix.noise_var;
    for (size_t s = 0; s < all.size(); s++) {
        const auto& [rows, values] = matrix.diagonals[s];
        messages& own = all[s];
        for (size_t k = 0; k < count; k++) {
            const float level = power(values[k]);
            const float trust =
                1 / (std::max(doubts[rows[k]] - level * own.doubt(k), 0.f) + noise_var);
            own.matched[k] = (std::conj(values[k]) * left[rows[k]] + level * own.mean[k]) * trust;
            sums.values[k] += own.matched[k];
            sums.precision[k] += own.precision[k] = level * trust;
        }
    }
    return sums;
}

} // namespace

point_estimates message_passing(const moving_channel& channel, const config& config,
                                const pilot_layout& layout, std::vector<cfloat> received)
{
    const sparse_matrix matrix(channel, config, layout, limits::max_messages,
                               left_out * channel.noise_var, received);
    const constellation alphabet(config.modulation);
    const size_t count = layout.data.size();
    std::vector<messages> all(matrix.diagonals.size(), messages(count));
    point_estimates seen{std::vector<cfloat>(count), std::vector<float>(count, 1)}, best = seen;
    std::vector<cfloat> mean(count);
    std::vector<float> spread;
    // The posterior of each point, from the sums less what `own` put into them.
    const auto believe = [&](const point_estimates& sums, const messages* own) {
        for (size_t k = 0; k < count; k++) {
            seen.precision[k] = std::max(sums.precision[k] - (own ? own->precision[k] : 0), tiny);
            seen.values[k] = (sums.values[k] - (own ? own->matched[k] : 0)) / seen.precision[k];
        }
        spread.assign(count, 0);
        alphabet.posterior(seen.values.data(), seen.precision.data(), count, mean.data(),
                           spread.data());
    };
    float least = INFINITY;
    for (int iteration = 0; iteration < mp_iterations; iteration++) {
        const point_estimates sums = hear_rows(matrix, received, all);
        believe(sums, nullptr);
        if (const float doubt = mean_of(spread.data(), count); doubt < least) {
            least = doubt;
            best = seen;
        }
        if (least < decided)
            break;
        for (messages& own : all) {
            believe(sums, &own);
            for (size_t k = 0; k < count; k++) {
                own.second[k] += mp_damping * (spread[k] + power(mean[k]) - own.second[k]);
                own.mean[k] += mp_damping * (mean[k] - own.mean[k]);
            }
        }
    }
    return best;
}

} // namespace gr::vofdm::kernel
