#include "suspicion.h"
#include "modem/receive/track/noise_checks.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr double unexplained = 1.3;
constexpr double usual = 1.15;
constexpr double deviations = 4;
constexpr double enough_points = 300;

bool exceeds(double noise_var, double reference, double points)
{
    return noise_var > usual * (1 + deviations / std::sqrt(points)) * reference;
}

} // namespace

bool shows_fault(const numerology& sizes, const header_place& place, const header& header,
                 const branch& branch)
{
    const double floor = branch.training.noise_var, pilots = sizes.num_pilots * sizes.block_size;
    double mean = 0, worst = 0;
    for (const symbol& each : branch.symbols) {
        mean += each.noise_var / branch.symbols.size();
        worst = std::max(worst, each.noise_var);
    }
    const auto& whitening = branch.training.whitening;
    const bool is_coloured =
        branch.interference_db > -INFINITY ||
        std::any_of(whitening.begin(), whitening.end(), [](float factor) { return factor < 1; });
    const double empty_bins = sizes.symbol_size() / 2.0;
    if (empty_bins + pilots * branch.symbols.size() < enough_points)
        return true;
    return branch.moving || is_coloured || exceeds(floor, noise_under_motion(branch), empty_bins) ||
           exceeds(worst, floor, pilots / 2) ||
           exceeds(mean, floor, std::min(pilots * branch.symbols.size(), empty_bins)) ||
           exceeds(noise_on_header(sizes, place, header, branch), floor, empty_bins / 4);
}

bool may_move_slowly(const numerology& sizes, const header_place& place, const header& header,
                     const branch& branch)
{
    double noise_var = 0;
    for (const symbol& each : branch.symbols)
        noise_var += each.noise_var / branch.symbols.size();
    noise_var = std::max(noise_var, noise_on_header(sizes, place, header, branch));
    return noise_var > unexplained * noise_under_motion(branch);
}

} // namespace gr::vofdm::kernel
