#include "common/checks.h"
#include "common/vectors.h"
#include <gnuradio/vofdm/kernel/pilots.h>
#include <gnuradio/vofdm/kernel/random.h>
#include <gnuradio/vofdm/kernel/transform.h>

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr int exhaustive_up_to = 16;
constexpr double good_gain = 1.9;
// Gains this close are equal, so that rounding never decides between two patterns.
constexpr double tie = 1e-9;
constexpr int max_groups = 64;

//! A sign pattern and U_l times it, kept in step as signs flip.
class pattern
{
public:
    pattern(int size, int num_pilots)
        : d_size(size), d_num_pilots(num_pilots), d_signs(size, 1), d_bins(size), d_column(size)
    {
    }

    float sign(int column) const { return d_signs[column]; }

    //! Makes this the pattern of pilot `index`, with the signs that `sign_of` gives.
    template <class Signs>
    void assign(int index, Signs sign_of)
    {
        d_index = index;
        std::fill(d_bins.begin(), d_bins.end(), 0);
        for (int column = 0; column < d_size; column++)
            add(column, d_signs[column] = sign_of(column));
    }

    void assign_bits(int index, int bits)
    {
        assign(index, [bits](int column) { return 1 - 2 * (bits >> column & 1); });
    }

    void flip(int column) { add(column, 2 * (d_signs[column] *= -1)); }

    //! Eq. (17), with every bin made stronger by `boost`.
    double noise_gain(double boost = 0) const
    {
        double sum = 0;
        for (const cdouble& bin : d_bins) {
            const double level = boost ? std::max(std::sqrt(power(bin)) + boost, 0.0) : 0;
            sum += 1 / ((boost ? level * level : power(bin)) + 1e-12);
        }
        return sum / d_size;
    }

private:
    void add(int column, double weight)
    {
        const double step = -double(column) / d_size;
        fill_phasors(d_column.data(), d_size, phasor(step * d_index / d_num_pilots), step);
        add_scaled(d_column.data(), weight / std::sqrt(d_size), d_size, d_bins.data());
    }

    int d_size;
    int d_num_pilots;
    int d_index = 0;
    std::vector<int> d_signs;
    std::vector<cdouble> d_bins;
    std::vector<cdouble> d_column;
};

//! The patterns that can be the best for a pilot whose bins are within `slack` of `index`'s.
std::vector<int> shortlist(pattern& trial, int size, int index, double slack)
{
    std::vector<double> best_case(1 << (size - 1));
    double worst_case = INFINITY;
    trial.assign_bits(index, 0);
    for (unsigned step = 0; step < best_case.size(); step++) {
        if (step) // Gray code: one flip a pattern
            trial.flip(__builtin_ctz(step));
        best_case[step ^ step >> 1] = trial.noise_gain(slack);
        worst_case = std::min(worst_case, trial.noise_gain(-slack));
    }
    std::vector<int> kept;
    for (size_t bits = 0; bits < best_case.size(); bits++)
        if (best_case[bits] <= worst_case + 2 * tie)
            kept.push_back(bits);
    return kept;
}

void search_exhaustively(int size, int count, cfloat* pilots)
{
    const int group = (count + max_groups - 1) / max_groups;
    const double slack = 2 * pi * (group / 2) / (count * size) * std::pow(size, 1.5) / 4;
    pattern trial(size, count);
    std::vector<int> kept;
    for (int index = 0; index < count; index++) {
        if (index % group == 0)
            kept = shortlist(trial, size, std::min(index + group / 2, count - 1), slack);
        std::vector<double> gains;
        for (const int bits : kept) {
            trial.assign_bits(index, bits);
            gains.push_back(trial.noise_gain());
        }
        const double limit = *std::min_element(gains.begin(), gains.end()) + tie;
        const auto best =
            std::find_if(gains.begin(), gains.end(), [&](double gain) { return gain <= limit; });
        for (int column = 0; column < size; column++)
            *pilots++ = 1 - 2 * (kept[best - gains.begin()] >> column & 1);
    }
}

//! Flips signs while it helps, and says whether they became good enough.
bool descend(pattern& trial, int size)
{
    double gain = trial.noise_gain();
    for (int column = 0, failures = 0; gain > good_gain && failures < size; ++column %= size) {
        trial.flip(column);
        if (const double next = trial.noise_gain(); next < gain * (1 - 1e-6)) {
            gain = next;
            failures = 0;
        } else {
            trial.flip(column);
            failures++;
        }
    }
    return gain <= good_gain;
}

void search_greedily(int size, int count, cfloat* pilots)
{
    random random(0);
    pattern trial(size, count);
    for (int index = 0; index < count; index++) {
        trial.assign(index, [&](int column) { return trial.sign(column); });
        while (!descend(trial, size))
            trial.assign(index, [&](int) { return random.uniform() < 0.5 ? 1 : -1; });
        for (int column = 0; column < size; column++)
            *pilots++ = trial.sign(column);
    }
}

} // namespace

std::vector<int> data_blocks(int num_blocks, int num_pilots)
{
    std::vector<int> blocks;
    for (int l = 0; l < num_blocks; l++)
        if (!num_pilots || l % (num_blocks / num_pilots))
            blocks.push_back(l);
    return blocks;
}

std::vector<cfloat> design_pilots(int block_size, int num_pilots, const std::string& kind)
{
    const bool flat = choice("pilot kind", kind, {"bpsk", "flat"});
    if (!num_pilots)
        return {};
    const int64_t size = checked_size(num_pilots, block_size);
    std::vector<cfloat> pilots(size);
    // Both sign patterns of two points have a null in their spectrum, at or near p = 0.
    if (flat || block_size == 2) {
        std::vector<cfloat> chirp(size);
        for (int64_t k = 0; k < size; k++)
            chirp[k] = phasor(k * (k + size % 2) % (2 * size) / (2.0 * size));
        rotation(num_pilots, block_size).to_blocks(chirp.data(), pilots.data());
    } else if (in_range("block_size", block_size, 1, limits::max_bpsk_pilot_size) <=
               exhaustive_up_to) {
        search_exhaustively(block_size, num_pilots, pilots.data());
    } else {
        search_greedily(block_size, num_pilots, pilots.data());
    }
    return pilots;
}

std::vector<cfloat> pilots_of(const config& config)
{
    const int count = config.checked().num_pilots;
    if (!count)
        return {};
    if (!config.is_embedded())
        return design_pilots(config.block_size, count, config.pilot_kind);
    std::vector<cfloat> pilots(count * config.num_blocks);
    pilots[count / 2] = std::sqrt(pilots.size());
    return pilots;
}

void insert_pilots(const cfloat* data, const cfloat* pilots, const config& config, cfloat* blocks)
{
    const int count = config.is_embedded() ? config.num_blocks : config.num_pilots;
    const int size = config.is_embedded() ? config.num_pilots : config.block_size;
    if (!count)
        std::copy_n(data, config.data_points(), blocks);
    for (int p = 0; p < count; p++) {
        const int run = config.data_points() / count;
        blocks = std::copy_n(pilots + p * size, size, blocks);
        blocks = std::copy_n(data + p * run, run, blocks);
    }
}

} // namespace gr::vofdm::kernel
