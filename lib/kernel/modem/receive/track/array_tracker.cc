#include "array_tracker.h"
#include "common/vectors.h"
#include "modem/receive/acquire/clock.h"
#include "noise_checks.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr double useless_db = 16;
constexpr double worth_filtering = 1.3;
constexpr double copy = 1.2, ici = 1.5;
constexpr double distorted = 2;

//! So that no input outweighs a better one by seeming free of noise. Says whether it had any.
bool count_distortion(const resource_grid& resources, branch& own)
{
    const double level = distortion(resources, own), noise_var = own.preamble.noise_var;
    if (!(level > distorted * noise_var))
        return false;
    own.preamble.noise_var = own.training.noise_var = level;
    own.snr_db -= 10 * std::log10(level / noise_var);
    if (energy(*own.preamble.response) / own.preamble.response->size() < level)
        own.snr_db = std::min(own.snr_db, 2 * min_snr_db); // it repeats, but is no preamble
    return true;
}

std::optional<whitening_filter> filter_for_preamble(const numerology& sizes,
                                                    const stream_list& streams,
                                                    const acquisition& acquired)
{
    const int period = sizes.period(), count = sizes.fft_size() - period;
    std::vector<std::vector<cfloat>> differences;
    rows samples;
    for (const cfloat* row : rows_at(streams, acquired.start)) {
        auto& own = differences.emplace_back(row + period, row + period + count);
        add_scaled(row, -cfloat(phasor(acquired.cfo * period)), count, own.data());
        samples.push_back(own.data());
    }
    return whitening_filter::estimate(sizes, samples, count);
}

double total_snr(const received_burst& burst, double least_gain = 0)
{
    double total = 0;
    for (const auto& each : burst.branches)
        if (each->gain > least_gain)
            total += std::pow(10, each->snr_db / 10);
    return total;
}

bool is_copy(const numerology& sizes, const received_burst& raw, const received_burst& whitened)
{
    const branch& best = raw.best();
    const double least_gain = 1 / std::sqrt(12 * sizes.period()) / burst_rms;
    const bool adds_nothing =
        total_snr(whitened, least_gain) < copy * std::pow(10, best.snr_db / 10);
    return adds_nothing && best.preamble.noise_var < ici * noise_under_motion(best);
}

} // namespace

array_tracker::array_tracker(resource_grid& resources, const stream_list& streams, reading chosen)
    : how(std::move(chosen)), d_sources(streams)
{
    if (how.filter) {
        const int64_t start = how.acquisitions[0].start;
        const int size = resources.sizes.fft_size(), margin = clock::margin(size);
        d_filtered.emplace(resources.sizes, streams, *how.filter, start - margin);
        d_filtered->fill(start + size + margin);
    }
    const stream_list inputs = d_filtered ? d_filtered->streams() : streams;
    std::vector<std::pair<int, std::shared_ptr<branch>>> heard;
    std::vector<bool> is_distorted;
    for (size_t k = 0; k < inputs.size(); k++) {
        d_trackers.emplace_back(resources, *inputs[k], how.acquisitions[d_filtered ? 0 : k]);
        heard.emplace_back(k, d_trackers.back().branch);
        is_distorted.push_back(inputs.size() > 1 &&
                               count_distortion(resources, *heard.back().second));
        burst.antenna_snrs_db.push_back(heard.back().second->snr_db);
    }
    std::stable_sort(heard.begin(), heard.end(),
                     [](auto& a, auto& b) { return a.second->snr_db > b.second->snr_db; });
    const double least_db = heard[0].second->snr_db - useless_db;
    bool is_noise_known = true;
    for (const auto& [antenna, own] : heard) {
        if (!burst.branches.empty() && !(own->snr_db >= least_db)) {
            d_trackers.remove_if([&own = own](const tracker& each) { return each.branch == own; });
            continue;
        }
        burst.branches.push_back(own);
        is_noise_known &= !is_distorted[antenna];
        if (!d_filtered)
            burst.antennas.push_back(antenna);
    }
    if (is_noise_known)
        burst.decorrelation = noise_decorrelation(burst.branches);
}

int64_t array_tracker::due() const
{
    int64_t latest = INT64_MIN;
    for (const tracker& each : d_trackers)
        latest = std::max(latest, each.window.due());
    return latest;
}

int64_t array_tracker::end() const
{
    int64_t latest = INT64_MIN;
    for (const tracker& each : d_trackers)
        latest = std::max(latest, each.window.end());
    return latest;
}

bool array_tracker::has_samples() const
{
    return std::all_of(d_sources.begin(), d_sources.end(),
                       [this](const stream* each) { return end() <= each->end(); });
}

bool array_tracker::wait_for_excision()
{
    if (d_filtered)
        return false;
    bool waits = false;
    for (tracker& each : d_trackers)
        waits |= each.window.wait_for_excision();
    return waits;
}

void array_tracker::assume_motion(bool moving)
{
    for (tracker& each : d_trackers)
        each.assume_motion(moving);
}

void array_tracker::keep_only_best()
{
    d_trackers.remove_if([this](const tracker& each) { return each.branch != burst.branches[0]; });
    burst.branches.resize(1);
    burst.antennas.resize(1);
    burst.decorrelation.clear();
}

void array_tracker::read_symbol()
{
    if (d_filtered)
        d_filtered->fill(end());
    for (tracker& each : d_trackers)
        each.read_symbol();
    if (burst.branches.size() == 1)
        return;
    if (!burst.decorrelation.empty() && (burst.moving() || burst.interfered_symbol()))
        burst.decorrelation.clear();
    std::vector<const symbol*> latest;
    for (const auto& each : burst.branches)
        latest.push_back(&each->symbols.back());
    burst.combined.push_back(as_one_antenna(d_combiner, latest, burst.decorrelation));
}

std::optional<array_tracker> track_array(resource_grid& resources, const stream_list& streams,
                                         const std::vector<acquisition>& acquisitions)
{
    array_tracker best(resources, streams, {acquisitions, std::nullopt});
    if (streams.size() > 1)
        if (auto filter = filter_for_preamble(resources.sizes, streams, acquisitions[0])) {
            array_tracker whitened(resources, streams, {acquisitions, std::move(filter)});
            if (total_snr(whitened.burst) > worth_filtering * total_snr(best.burst)) {
                whitened.burst.antenna_snrs_db = best.burst.antenna_snrs_db;
                best = std::move(whitened);
            } else if (is_copy(resources.sizes, best.burst, whitened.burst)) {
                best.keep_only_best();
            }
        }
    if (!(best.burst.best().snr_db > min_snr_db))
        return std::nullopt;
    return best;
}

} // namespace gr::vofdm::kernel
