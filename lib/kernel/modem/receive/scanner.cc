#include "scanner.h"

namespace gr::vofdm::kernel {
namespace {

// A preamble is found a period after it ends, and may have begun half a period before it seemed to.
constexpr int history_periods = preamble_periods + 2;
// What is left of an interferer can repeat, but no channel explains it.
constexpr double least_snr_db = -15;

} // namespace

scanner::scanner(frame& frame)
    : d_frame(frame),
      d_period(frame.sizes.period()),
      d_stream(frame.sizes.fft_size(), history_periods * d_period),
      d_search(frame.sizes.fft_size()),
      d_sync(frame)
{
}

void scanner::restart(int64_t position)
{
    d_stream.restart(d_searched = position);
    d_search = preamble_search(d_frame.sizes.fft_size());
    d_alarms.clear();
}

size_t scanner::feed(const cfloat* samples, size_t count)
{
    const size_t taken = d_stream.feed(samples, count);
    const int slice = d_period / preamble_search::slices;
    const int slices = (d_stream.end() - d_searched) / slice;
    d_search.advance(d_stream.at(d_searched), slice, slices, d_searched, d_alarms);
    d_searched += slices * slice;
    return taken;
}

int64_t scanner::take_alarm()
{
    const int64_t alarm = d_alarms.front();
    d_alarms.pop_front();
    return alarm;
}

std::optional<tracker> scanner::lock()
{
    const int64_t alarm = take_alarm();
    const auto found = acquire(d_sync, alarm);
    return found ? follow(d_frame, d_sync, alarm, *found) : std::nullopt;
}

int64_t scanner::looked_from(int64_t alarm) const
{
    return alarm - (preamble_periods + 1) * d_period + d_period / 2;
}

std::optional<acquisition> scanner::acquire(synchroniser& sync, int64_t alarm)
{
    return sync.acquire(
        blank(d_stream.at(looked_from(alarm)), d_frame.sizes.fft_size(), d_blanked));
}

std::optional<tracker> scanner::follow(frame& frame, synchroniser& sync, int64_t alarm,
                                       acquisition found)
{
    const int64_t start = looked_from(alarm) + found.centre + d_period - frame.sizes.cp_len / 2;
    tracker follower(frame, sync, d_stream, start, found.cfo);
    if (!(follower.burst.snr_db > least_snr_db))
        return std::nullopt;
    return follower;
}

} // namespace gr::vofdm::kernel
