#include "matrix.h"
#include "common/vectors.h"
#include <gnuradio/vofdm/limits.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::vofdm::kernel {
namespace {

constexpr double rounding = 1e-12;

//! The vector FFTs of a tap's gain, G, and of its delay's impulse response, B.
struct factors {
    size_t antenna;
    std::vector<cfloat> of_gain, of_delay;
};

std::vector<factors> factors_of(const moving_channel& channel, int num_blocks, int block_size)
{
    const int size = channel.size();
    const fft over_blocks(fft::forward, num_blocks, block_size), inverse(fft::inverse, size);
    std::vector<cfloat> scaled(size), impulse(size);
    std::vector<factors> all;
    for (const auto& tap : channel.taps) {
        factors& own = all.emplace_back(factors{tap.antenna, scaled, scaled});
        scale(tap.gains.data(), 1.f / num_blocks, size, scaled.data());
        over_blocks(scaled.data(), own.of_gain.data());
        scale(tap.ramp.data(), 1.f / size, size, scaled.data());
        inverse(scaled.data(), impulse.data());
        over_blocks(impulse.data(), own.of_delay.data());
    }
    return all;
}

//! By antenna, shift and delay.
std::vector<double> powers_of(const std::vector<factors>& all, int antennas, int num_blocks,
                              int block_size)
{
    std::vector<double> sums(antennas * num_blocks * block_size);
    for (const factors& tap : all) {
        std::vector<float> by_delay(block_size);
        for (int l = 0; l < num_blocks; l++)
            add_powers(&tap.of_delay[l * block_size], block_size, by_delay.data());
        double* sum = &sums[tap.antenna * tap.of_gain.size()];
        for (int k = 0; k < num_blocks; k++) {
            const double level = energy(&tap.of_gain[k * block_size], block_size);
            for (const float delayed : by_delay)
                *sum++ += level * delayed / tap.of_gain.size();
        }
    }
    return sums;
}

sparse_matrix::diagonal diagonal_at(int index, const std::vector<factors>& all, int num_blocks,
                                    int block_size)
{
    const int size = num_blocks * block_size, delay = index % block_size;
    const size_t antenna = index / size;
    const int shift = index % size / block_size, unwrapped = block_size - delay;
    sparse_matrix::diagonal whole{std::vector<int>(size), std::vector<cfloat>(size)};
    for (int l = 0; l < num_blocks; l++) {
        const int first = l * block_size;
        const cfloat turn(phasor(-double(l) / num_blocks));
        for (const factors& tap : all) {
            if (tap.antenna != antenna)
                continue;
            const cfloat *gains = &tap.of_gain[shift * block_size],
                         own = tap.of_delay[first + delay];
            add_scaled(gains + delay, own, unwrapped, whole.values.data() + first);
            add_scaled(gains, own * turn, delay, whole.values.data() + first + unwrapped);
        }
        const int row = antenna * size + (l + shift) % num_blocks * block_size;
        std::iota(whole.rows.data() + first, whole.rows.data() + first + unwrapped, row + delay);
        std::iota(whole.rows.data() + first + unwrapped, whole.rows.data() + first + block_size,
                  row);
    }
    return whole;
}

} // namespace

sparse_matrix::sparse_matrix(const moving_channel& channel, const config& config,
                             const pilot_layout& layout, int most, double left_out,
                             std::vector<cfloat>& received)
{
    const int size = channel.size(), antennas = channel.weights.size();
    const auto all = factors_of(channel, config.num_blocks, config.block_size);
    auto levels = powers_of(all, antennas, config.num_blocks, config.block_size);
    double rest = std::accumulate(levels.begin(), levels.end(), 0.0);
    most = std::min(most, limits::max_matrix_entries / size);
    for (int kept = 0; kept < most; kept++) {
        const auto strongest = std::max_element(levels.begin(), levels.end());
        if (kept && !(rest > left_out && *strongest > rounding))
            break;
        rest -= std::exchange(*strongest, 0);
        const diagonal whole =
            diagonal_at(strongest - levels.begin(), all, config.num_blocks, config.block_size);
        for (int point = 0; point < size; point++)
            received[whole.rows[point]] -= whole.values[point] * layout.pilots[point];
        diagonal& own = diagonals.emplace_back();
        for (const int point : layout.data) {
            own.rows.push_back(whole.rows[point]);
            own.values.push_back(whole.values[point]);
        }
    }
    noise_var = channel.noise_var + std::max(rest, 0.0) / antennas;
}

} // namespace gr::vofdm::kernel
