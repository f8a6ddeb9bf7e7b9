#include "doppler_prior.h"
#include "common/vectors.h"
#include "training.h"

#include <numeric>

namespace gr::vofdm::kernel {
namespace {

// In standard deviations, what a delay or a shift must show; and how much of its prior it keeps.
constexpr double significant = 2;
constexpr float kept = 0.2f;

double total(const std::vector<float>& values)
{
    return std::accumulate(values.begin(), values.end(), 0.0);
}
double squares(const std::vector<float>& values)
{
    return std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
}

void normalise(std::vector<float>& values)
{
    const double sum = total(values);
    for (float& value : values)
        value /= sum;
}

float beyond(double value, double deviation)
{
    return std::max(value - significant * deviation, 0.02 * deviation);
}

void keep_some(std::vector<float>& old, const std::vector<float>& fresh)
{
    for (size_t k = 0; k < old.size(); k++)
        old[k] = std::max(fresh[k], kept * old[k]);
}

} // namespace

// Each of the two is fitted, given the other.
void doppler_prior::learn(const doppler_grid& grid, const std::vector<cfloat>& picture,
                          const std::vector<float>& energy)
{
    const int rows = grid.rows, columns = grid.columns;
    const auto levels = powers(picture);
    const auto scatter = [&](int row) { return 1 / (double(grid.oversampling) * energy[row]); };
    const auto level = [&](int row, int column) {
        return levels[row * columns + column] / grid.oversampling;
    };

    std::vector<double> sums(columns);
    double norm = 0, noise = 0;
    for (int row = 0; row < rows; row++) {
        const double trust = spectrum[row] / (scatter(row) * scatter(row));
        norm += trust * spectrum[row];
        noise += trust * scatter(row);
        for (int column = 0; column < columns; column++)
            sums[column] += trust * level(row, column);
    }
    std::vector<float> fresh(columns);
    for (int column = 0; column < columns; column++)
        fresh[column] = beyond((sums[column] - noise) / norm, std::sqrt(grid.oversampling / norm));
    widen(fresh);
    keep_some(profile, fresh);

    const int reach = grid.period / 32 + 1;
    std::vector<float> window;
    for (int k = -reach; k <= reach; k++)
        window.push_back(1 + std::cos(pi * k / (reach + 1)));
    normalise(window);
    norm = squares(profile);
    sums.assign(rows + 2 * reach, 0);
    for (int row = 0; row < rows; row++) {
        double sum = -scatter(row) * total(profile);
        for (int column = 0; column < columns; column++)
            sum += profile[column] * level(row, column);
        for (size_t k = 0; k < window.size(); k++)
            sums[row + k] += window[k] * sum / norm;
    }
    fresh.resize(rows);
    const double spread = std::sqrt(grid.oversampling * squares(window) / norm);
    for (int row = 0; row < rows; row++)
        fresh[row] = beyond(sums[row + reach], scatter(row) * spread);
    normalise(fresh);
    keep_some(spectrum, fresh);
    normalise(spectrum);
}

float doppler_prior::missed(const doppler_grid& grid, int orders) const
{
    double share = 0;
    for (int row = 0; row < grid.rows; row++)
        share += spectrum[row] * (1 - grid.captured(row, orders));
    return share * total(profile);
}

} // namespace gr::vofdm::kernel
