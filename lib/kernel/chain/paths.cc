#include "common/checks.h"
#include "common/vectors.h"
#include "path_fit.h"
#include "tap_picking.h"
#include <gnuradio/vofdm/kernel/paths.h>

namespace gr::vofdm::kernel {
namespace {

constexpr int oversampling = path_fit::oversampling;

} // namespace

std::vector<cdouble> fit_gains(const std::vector<cfloat>& response,
                               const std::vector<float>& weights, const std::vector<double>& delays)
{
    in_range("the number of delays", delays.size(), 0, limits::max_paths);
    path_fit fit(response, weights);
    fit.set_delays(delays);
    return fit.gains;
}

double gain_of_moving(std::vector<cfloat> residual, const std::vector<float>& weights,
                      const std::vector<double>& delays)
{
    const int size = residual.size();
    require(weights.size() == residual.size(), "give a weight for each bin");
    double norm = 1e-30, sum = 0;
    for (int k = 0; k < size; k++) {
        const float frequency = float(2 * k < size ? k : k - size) / size;
        residual[k] *= weights[k] * frequency;
        norm += weights[k] * frequency * frequency;
    }
    const auto projections = dense_ifft(residual);
    for (const double delay : delays)
        sum += power(cdouble(projections[in_range("a delay", delay, 0, size - 1)]) * double(size));
    return sum / norm;
}

paths find_paths(const std::vector<cfloat>& response, const std::vector<float>& weights,
                 int max_paths, double span, double floor)
{
    path_fit fit(response, weights);
    const int size = response.size();
    require(span >= 0 && span < size, "span must be less than the length of the response");
    max_paths = std::min(in_range("max_paths", max_paths, 0, limits::max_paths), size / 2);
    const double total = fit.left();
    for (int found = 0; found < max_paths; found++) {
        const double left = fit.left() / total;
        if (!(left > floor))
            break;
        const auto& level = fit.periodogram(total);
        // The median stays near the noise while strong paths are still in the residual.
        std::vector<float> on_grid(size);
        for (int k = 0; k < size; k++)
            on_grid[k] = level[k * oversampling];

        const double noise = std::min(fit.noise() / total, 2.0 * ranked(on_grid, size / 2));
        const auto peak =
            std::max_element(level.begin(), level.begin() + int(span * oversampling) + 1);
        if (!(*peak > std::max((std::log(span + 1) + 7) * noise, floor)))
            break;
        fit.add_path(double(peak - level.begin()) / oversampling, 0.01 * floor * total);
    }
    return fit.by_delay();
}

} // namespace gr::vofdm::kernel
