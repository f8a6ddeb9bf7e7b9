#include "recovery.h"
#include "common/vectors.h"
#include "modem/receive/track/noise_checks.h"
#include "slips.h"
#include "tones.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr double unexplained = 1.3;

received_burst track(resource_grid& resources, int64_t first, const antenna_samples& samples,
                     const reading& how, int count, bool moving)
{
    const numerology& sizes = resources.sizes;
    std::deque<stream> replays;
    stream_list streams;
    for (size_t k = 0; k < samples.size(); k++) {
        streams.push_back(&replays.emplace_back(sizes.fft_size(), 2 * sizes.symbol_samples()));
        replays.back().restart(first);
    }
    const std::vector<cfloat> silence(sizes.period());
    const auto feed_past = [&](int64_t position) {
        for (size_t k = 0; k < samples.size(); k++)
            for (stream& replay = replays[k]; replay.end() < position + replay.frame_size();)
                if (const size_t fed = replay.received() - first; fed < samples[k].size())
                    replay.feed(&samples[k][fed], samples[k].size() - fed);
                else
                    replay.feed(silence.data(), silence.size());
    };
    feed_past(how.acquisitions[0].start + sizes.fft_size());
    array_tracker again(resources, streams, how);
    again.assume_motion(moving);
    while (again.burst.num_symbols() < count) {
        feed_past(again.due());
        again.read_symbol();
    }
    return std::move(again.burst);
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

//! Takes out DC too. Returns the tones' power over that of the rest.
double remove_tones(const numerology& sizes, antenna_samples& samples)
{
    double tones = 0, rest = 1e-60;
    for (auto& row : samples) {
        const cfloat mean = sum(row.data(), row.size()) / float(row.size());
        for (cfloat& sample : row)
            sample -= mean;
        tones += subtract_tones(sizes, row);
        rest += energy(row) / row.size();
    }
    return tones / rest;
}

std::optional<whitening_filter> filter_for_new_interferer(const numerology& sizes,
                                                          const received_burst& burst,
                                                          const antenna_samples& samples)
{
    const auto symbol = burst.interfered_symbol();
    if (samples.size() == 1 || !symbol)
        return std::nullopt;
    const size_t end = preamble_periods * sizes.period() + (*symbol + 1) * sizes.symbol_samples();
    rows strongest;
    for (const auto& row : samples)
        strongest.push_back(&row[std::min(end, row.size()) - sizes.fft_size()]);
    return whitening_filter::estimate(sizes, strongest, sizes.fft_size());
}

} // namespace

std::optional<recovered> recover(const numerology& sizes, decoder& decoder, const header& header,
                                 const received_burst& failed, const capture& captured)
{
    antenna_samples samples = captured.samples();
    const double tone_share = remove_tones(sizes, samples);
    const reading& how = captured.how;

    resource_grid own(sizes); // the receiver's belongs to another thread
    const auto attempt = [&](const antenna_samples& mended, const reading& way,
                             bool moving) -> std::optional<recovered> {
        received_burst again =
            track(own, captured.first, mended, way, failed.num_symbols(), moving);
        decoded result = decoder.decode_thoroughly(header, again);
        if (!result.crc_ok)
            return std::nullopt;
        again.antenna_snrs_db = failed.antenna_snrs_db;
        double& interference_db = again.branches[0]->interference_db;
        interference_db = 10 * std::log10(std::pow(10, interference_db / 10) + tone_share);
        return recovered{std::move(again), std::move(result)};
    };

    if (auto filter = filter_for_new_interferer(sizes, failed, samples))
        if (auto found = attempt(samples, {how.acquisitions, std::move(filter)}, false))
            return found;
    const auto& heard = samples[failed.antennas.empty() ? 0 : failed.antennas[0]];
    if (auto slips = find_slips(own, heard, failed.best(), how.acquisitions[0].drift);
        !slips.empty())
        for (const int count : possible_counts(sizes, slips[0].dropped)) {
            slips[0].dropped = count;
            antenna_samples mended;
            for (const auto& row : samples)
                mended.push_back(mend(row, slips, failed.best().cfo));
            if (auto found = attempt(mended, how, true))
                return found;
        }
    if (auto found = attempt(samples, how, failed.moving()))
        return found;
    if (failed.moving() || may_move_slowly(sizes, decoder.place_of(header), header, failed.best()))
        return attempt(samples, how, !failed.moving());
    return std::nullopt;
}

} // namespace gr::vofdm::kernel
