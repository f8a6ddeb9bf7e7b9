#include "scatterers.h"
#include "common/vectors.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr size_t max_paths = 8;
// Over the strongest peak, and well above the window's sidelobes.
constexpr float weakest = 0.01f;

//! Down the columns, as a Hann window on their transform would leave them. Then transposed.
void taper(std::vector<cfloat>& gains, int rows, int columns, double spacing)
{
    std::vector<cfloat> tapered(gains.size());
    for (int reach = 3 / spacing, step = -reach; step <= reach; step++) {
        const double at = step * spacing, weight = sinc(at) + (sinc(at - 1) + sinc(at + 1)) / 2;
        if (const int count = (rows - std::abs(step)) * columns; count > 0)
            add_scaled(&gains[std::max(step, 0) * columns], weight, count,
                       &tapered[std::max(-step, 0) * columns]);
    }
    transpose(tapered.data(), rows, columns, gains.data());
}

//! Where a parabola through three levels in dB peaks, and the gain from the middle one to there.
std::pair<double, double> summit(const float* level, int stride)
{
    const auto at = [&](int step) { return std::log(level[step * stride] + 1e-30); };
    const double rise = at(1) - at(-1), offset = rise / (2 * (2 * at(0) - at(-1) - at(1)) + 1e-9);
    return {offset, std::exp(rise * offset / 8)};
}

} // namespace

std::vector<scatterer> find_scatterers(const doppler_grid& grid, std::vector<cfloat> gains)
{
    const int rows = grid.rows, columns = grid.columns;
    for (int row = 0; row < rows; row++) {
        const cfloat turn(phasor(grid.shift(row) * (grid.num_symbols - 1) / 2));
        std::for_each_n(&gains[row * columns], columns, [turn](cfloat& gain) { gain *= turn; });
    }
    taper(gains, rows, columns, double(grid.num_symbols) / grid.period);
    taper(gains, columns, rows, 0.8);

    const auto level = powers(gains);
    std::vector<int> peaks;
    for (int row = 1; row + 1 < rows; row++)
        for (int k = row * columns + 1; k + 1 < (row + 1) * columns; k++) {
            bool is_peak = level[k] > 0 && std::isfinite(level[k]);
            for (int other = 0; other < 9 && is_peak; other++)
                is_peak = level[k] >= level[k + (other / 3 - 1) * columns + other % 3 - 1];
            if (is_peak)
                peaks.push_back(k);
        }
    std::stable_sort(peaks.begin(), peaks.end(), [&](int a, int b) { return level[a] > level[b]; });

    std::vector<scatterer> found;
    for (const int k : peaks) {
        if (found.size() == max_paths || level[k] <= weakest * level[peaks[0]])
            break;
        const auto [along, lift] = summit(&level[k], columns);
        const auto [across, more] = summit(&level[k], 1);
        found.push_back({k % columns - grid.margin + across, cdouble(gains[k]) * (lift * more),
                         grid.shift(k / columns) + along / grid.period});
    }
    std::sort(found.begin(), found.end(), [](auto& a, auto& b) { return a.delay < b.delay; });
    return found;
}

} // namespace gr::vofdm::kernel
