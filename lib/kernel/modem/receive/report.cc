#include "report.h"
#include "advice.h"
#include "common/vectors.h"
#include "noise.h"
#include "scatterers.h"
#include <gnuradio/vofdm/kernel/constellation.h>
#include <gnuradio/vofdm/kernel/paths.h>

#include <numeric>

namespace gr::vofdm::kernel {
namespace {

constexpr int max_paths = 8;
constexpr double weakest = 0.003;
// Of a moving channel, so many symbols are looked at. The next packet may meet a deeper fade: 3 dB.
constexpr int sampled = 16;
constexpr float fade_margin = 2;
// The header meets the error of the channel's estimate too, which the advice allows for already.
constexpr double usual_on_header = 1.3;
// Motion too slow to be followed shows only above this SNR. Two measures of one noise differ by
// less than the factor.
constexpr double motion_shows_db = 20, sure_excess = 1.2, least_noise = 1e-6;

std::vector<scatterer> still_paths(const numerology& sizes, std::vector<cfloat> response)
{
    const double to_samples = double(sizes.fft_size()) / sizes.symbol_size();
    std::rotate(response.begin(), response.begin() + response.size() / 2, response.end());
    std::vector<float> weights(response.size(), 1);
    weights[0] = 0; // nothing is sent at DC
    const auto found = find_paths(response, weights, max_paths, sizes.cp_len / to_samples, weakest);
    std::vector<scatterer> paths;
    for (size_t k = 0; k < found.delays.size(); k++)
        paths.push_back({found.delays[k] * to_samples, found.gains[k], 0});
    return paths;
}

//! An SNR, whose `noise_var` may hold what motion leaks between the bins.
double without_motion(double snr_db, double noise_var, const burst& burst)
{
    if (!burst.moving && snr_db < motion_shows_db)
        return snr_db;
    const double excess = noise_var / (noise_under_motion(burst) + least_noise);
    return excess > sure_excess ? snr_db + 10 * std::log10(excess) : snr_db;
}

double error_vector(const std::vector<cfloat>& values, const constellation& alphabet)
{
    std::vector<uint8_t> labels(values.size());
    alphabet.nearest(values.data(), values.size(), labels.data());
    double error = 0;
    for (size_t k = 0; k < values.size(); k++)
        error += power(values[k] - alphabet.points()[labels[k]]);
    return std::sqrt(error / std::max<size_t>(values.size(), 1));
}

} // namespace

void report(const numerology& sizes, const header& header, const burst& burst, const refit* fit,
            double header_noise, packet& packet)
{
    std::vector<scatterer> paths;
    std::vector<float> ratios;
    double noise_var = 0;
    if (const int count = burst.symbols.size(); fit && burst.moving) {
        paths = find_scatterers(fit->grid(), fit->gains());
        for (int symbol = 0; symbol < count; symbol += count / sampled + 1) {
            const auto levels = fit->levels(symbol);
            ratios.insert(ratios.end(), levels.begin(), levels.end());
        }
        const double level = std::accumulate(ratios.begin(), ratios.end(), 0.0) / ratios.size();
        const double ratio = level / fit->noise_var() * sizes.symbol_size() / sizes.fft_size();
        packet.snr_db = without_motion(10 * std::log10(ratio + 1e-30), fit->noise_var(), burst);
        noise_var = fit->noise_var() * fade_margin;
    } else {
        paths = still_paths(sizes, burst.training.measured);
        ratios = powers(*burst.symbols.back().response);
        packet.snr_db = without_motion(burst.snr_db, burst.training.noise_var, burst);
        for (const symbol& each : burst.symbols)
            noise_var += each.noise_var / count;
        if (header_noise > usual_on_header * noise_var)
            noise_var = header_noise;
    }
    for (float& ratio : ratios)
        ratio *= float(1 / noise_var);
    advise(sizes, ratios, packet);

    const int first = paths.empty() ? sizes.cp_len / 2 : std::lrint(paths[0].delay);
    for (const scatterer& path : paths) {
        packet.delays.push_back(path.delay - first);
        packet.gains.push_back(path.gain * burst.gain);
        packet.dopplers.push_back(path.shift / sizes.symbol_samples());
    }
    packet.offset = burst.origin + first;
    packet.cfo = burst.cfo;
    packet.interference_db = burst.interference_db;
    packet.evm = error_vector(packet.symbols, constellation(header.modulation()));
    packet.sequence = header.sequence;
    packet.modulation = header.modulation();
    packet.code_rate = entry_of(header.rate).name;
}

} // namespace gr::vofdm::kernel
