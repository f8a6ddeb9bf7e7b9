#include "recovery.h"
#include "common/vectors.h"
#include "modem/receive/track/noise_checks.h"
#include "slips.h"
#include "tones.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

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

recovery::recovery(const numerology& sizes, const received_burst& failed, const capture& captured)
    : d_resources(sizes),
      d_failed(failed),
      d_captured(captured),
      d_samples(captured.samples()),
      d_tone_share(remove_tones(sizes, d_samples))
{
}

bool recovery::without_new_interferer(const trial& decodes)
{
    auto filter = filter_for_new_interferer(d_resources.sizes, d_failed, d_samples);
    return filter &&
           decodes(track(d_samples, {d_captured.how.acquisitions, std::move(filter)}, false));
}

bool recovery::without_slips(const trial& decodes)
{
    const auto& heard = d_samples[d_failed.antennas.empty() ? 0 : d_failed.antennas[0]];
    auto slips =
        find_slips(d_resources, heard, d_failed.best(), d_captured.how.acquisitions[0].drift);
    if (slips.empty())
        return false;
    for (const int count : possible_counts(d_resources.sizes, slips[0].dropped)) {
        slips[0].dropped = count;
        antenna_samples mended;
        for (const auto& row : d_samples)
            mended.push_back(mend(row, slips, d_failed.best().cfo));
        // A slip looks like motion, so it says nothing of the channel.
        if (decodes(track(mended, d_captured.how, true)))
            return true;
    }
    return false;
}

received_burst recovery::track(const antenna_samples& samples, const reading& how, bool moving)
{
    const numerology& sizes = d_resources.sizes;
    const int64_t first = d_captured.first;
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
    array_tracker again(d_resources, streams, how);
    again.assume_motion(moving);
    while (again.burst.num_symbols() < d_failed.num_symbols()) {
        feed_past(again.due());
        again.read_symbol();
    }
    again.burst.antenna_snrs_db = d_failed.antenna_snrs_db;
    double& interference_db = again.burst.branches[0]->interference_db;
    interference_db = 10 * std::log10(std::pow(10, interference_db / 10) + d_tone_share);
    return std::move(again.burst);
}

} // namespace gr::vofdm::kernel
