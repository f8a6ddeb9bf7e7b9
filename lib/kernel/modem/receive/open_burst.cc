#include "open_burst.h"

namespace gr::vofdm::kernel {
namespace {

constexpr double fading_snr_db = 8;

} // namespace

void open_burst::read_symbol(const stream_list& streams)
{
    capture.extend(streams, tracker.end());
    tracker.read_symbol();
}

std::list<array_tracker> open_burst::alternatives(resource_grid& resources,
                                                  const stream_list& streams) const
{
    const received_burst& read = tracker.burst;
    std::list<array_tracker> found;
    if (read.num_symbols() != 1 || header || is_alternative)
        return found;
    if (read.best().snr_db < fading_snr_db) // a fade moves the search's peak
        for (const int periods : {-1, 1}) {
            reading moved = tracker.how;
            for (acquisition& each : moved.acquisitions)
                each.start += periods * resources.sizes.period();
            found.emplace_back(resources, streams, std::move(moved)).assume_motion(true);
        }
    if (streams.size() > 1 && read.interfered_symbol()) {
        const int size = resources.sizes.fft_size();
        const rows latest = rows_at(streams, capture.end - size);
        if (auto filter = whitening_filter::estimate(resources.sizes, latest, size)) {
            found.emplace_back(resources, streams,
                               reading{tracker.how.acquisitions, std::move(filter)});
            found.back().burst.antenna_snrs_db = read.antenna_snrs_db;
        }
    }
    found.remove_if([](auto& each) { return !(each.burst.best().snr_db > min_snr_db); });
    return found;
}

} // namespace gr::vofdm::kernel
