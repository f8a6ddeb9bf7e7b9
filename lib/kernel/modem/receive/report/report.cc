#include "report.h"
#include "advice.h"
#include "common/vectors.h"
#include "modem/receive/track/combining.h"
#include "modem/receive/track/noise_checks.h"
#include "paths.h"

#include <numeric>

namespace gr::vofdm::kernel {
namespace {

constexpr int sampled_symbols = 16, still_stride = 8;
constexpr float fade_margin = 2;
constexpr double header_excess = 1.3;
constexpr double motion_shows_db = 20, motion_excess = 1.2;

constexpr double least_snr_db = -30;

//! Of one branch.
struct link {
    double snr_db;
    //! What the next packet can count on, in each bin of one symbol or more.
    std::vector<float> snrs;
};

std::vector<float> over(std::vector<float> levels, double noise_var)
{
    for (float& level : levels)
        level *= float(1 / noise_var);
    return levels;
}

//! For an SNR whose `noise_var` may hold what motion leaks between the bins.
double snr_without_ici(double snr_db, double noise_var, const branch& branch)
{
    if (!branch.moving && snr_db < motion_shows_db)
        return snr_db;
    const double excess = noise_var / (noise_under_motion(branch) + 1e-6);
    return excess > motion_excess ? snr_db + 10 * std::log10(excess) : snr_db;
}

link still_link(const numerology& sizes, const header& header, const header_place& place,
                const branch& branch)
{
    double noise_var = 0;
    for (const symbol& each : branch.symbols)
        noise_var += each.noise_var / branch.symbols.size();
    const double header_noise = noise_on_header(sizes, place, header, branch);
    if (header_noise > header_excess * noise_var)
        noise_var = header_noise;
    std::vector<float> levels;
    for (int symbol = branch.symbols.size() - 1; symbol >= 0; symbol -= still_stride) {
        const auto own = powers(*branch.symbols[symbol].response);
        levels.insert(levels.end(), own.begin(), own.end());
    }
    return {snr_without_ici(branch.snr_db, branch.training.noise_var, branch),
            over(std::move(levels), noise_var)};
}

link moving_link(const numerology& sizes, const branch& branch,
                 const data_aided_estimator& estimator)
{
    std::vector<float> levels;
    const int count = branch.symbols.size(), stride = count / sampled_symbols + 1;
    for (int symbol = 0; symbol < count; symbol += stride) {
        const auto own = estimator.levels(symbol);
        levels.insert(levels.end(), own.begin(), own.end());
    }
    const double level = std::accumulate(levels.begin(), levels.end(), 0.0) / levels.size();
    const double snr = level / estimator.noise_var() * sizes.symbol_size() / sizes.fft_size();
    return {snr_without_ici(10 * std::log10(snr + 1e-30), estimator.noise_var(), branch),
            over(std::move(levels), estimator.noise_var() * fade_margin)};
}

double gain_from_correlation(const received_burst& burst)
{
    if (burst.decorrelation.empty())
        return 1;
    std::vector<const symbol*> preambles;
    for (const auto& each : burst.branches)
        preambles.push_back(&each->preamble);
    combiner scratch;
    return energy(*as_one_antenna(scratch, preambles, burst.decorrelation).response) /
           energy(*as_one_antenna(scratch, preambles, {}).response);
}

//! The SNRs of all branches, added up. A branch with fewer symbols repeats them.
link combined(const std::vector<link>& links, double gain)
{
    if (links.size() == 1)
        return links[0];
    link total{0, {}};
    double snr = 0;
    for (const link& each : links) {
        snr += std::pow(10, each.snr_db / 10);
        total.snrs.resize(std::max(total.snrs.size(), each.snrs.size()));
    }
    for (const link& each : links)
        for (size_t first = 0; first < total.snrs.size(); first += each.snrs.size())
            for (size_t k = 0; k < std::min(each.snrs.size(), total.snrs.size() - first); k++)
                total.snrs[first + k] += float(gain) * each.snrs[k];
    total.snr_db = 10 * std::log10(gain * snr);
    return total;
}

double evm_of(const std::vector<cfloat>& values, const constellation& alphabet)
{
    std::vector<uint8_t> labels(values.size());
    alphabet.nearest(values.data(), values.size(), labels.data());
    double error = 0;
    for (size_t k = 0; k < values.size(); k++)
        error += power(values[k] - alphabet.points()[labels[k]]);
    return std::sqrt(error / std::max<size_t>(values.size(), 1));
}

} // namespace

packet report(const resource_grid& resources, const header& header, const header_place& place,
              const received_burst& burst, decoded result)
{
    const numerology& sizes = resources.sizes;
    const branch& best = burst.best();
    const auto& estimators = result.estimators;
    std::vector<link> links;
    for (const auto& each : burst.branches)
        links.push_back(each->moving && !estimators.empty()
                            ? moving_link(sizes, *each, *estimators[links.size()])
                            : still_link(sizes, header, place, *each));
    const link found = combined(links, gain_from_correlation(burst));
    const auto paths = best.moving && !estimators.empty()
                           ? moving_paths(estimators[0]->grid(), estimators[0]->gains())
                           : still_paths(sizes, best.training.least_squares);
    const int first_delay = paths.empty() ? sizes.cp_len / 2 : std::lrint(paths[0].delay);
    packet packet;
    for (const reported_path& path : paths) {
        packet.delays.push_back(path.delay - first_delay);
        packet.gains.push_back(path.gain * best.gain);
        packet.dopplers.push_back(path.shift / sizes.symbol_samples());
    }
    packet.payload = std::move(result.payload);
    packet.offset = best.origin + first_delay;
    packet.snr_db = found.snr_db;
    packet.cfo = best.cfo;
    packet.evm = evm_of(result.points, constellation(header.modulation()));
    packet.symbols = std::move(result.points);
    packet.sequence = header.sequence;
    packet.modulation = header.modulation();
    packet.code_rate = entry_of(code_rate_of(resources, header)).name;
    packet.crc_ok = result.crc_ok;
    packet.interference_db = best.interference_db;
    packet.antenna_snrs_db = burst.antenna_snrs_db;
    for (size_t k = 0; k < burst.antennas.size(); k++)
        packet.antenna_snrs_db[burst.antennas[k]] = links[k].snr_db;
    for (double& snr_db : packet.antenna_snrs_db)
        snr_db = std::max(least_snr_db, snr_db);
    advise(sizes, found.snrs, packet);
    if (best.moving && !estimators.empty())
        packet.effective_snr_db += 10 * std::log10(fade_margin);
    return packet;
}

} // namespace gr::vofdm::kernel
