#include "scanner.h"
#include "clock.h"
#include "modem/receive/clean/impulses.h"

namespace gr::vofdm::kernel {
namespace {

constexpr int history_periods = preamble_periods + 2;

} // namespace

scanner::scanner(const numerology& sizes, int more_periods)
    : d_sizes(sizes),
      d_stream(sizes.fft_size(), (history_periods + more_periods) * sizes.period()),
      d_search(sizes.fft_size())
{
}

void scanner::restart(int64_t position)
{
    d_searched = position;
    d_stream.restart(position);
    d_search = preamble_search(d_sizes.fft_size());
    d_candidates.clear();
}

size_t scanner::feed(const cfloat* samples, size_t count)
{
    const size_t taken = d_stream.feed(samples, count);
    const int slice_size = d_sizes.period() / preamble_search::slices;
    const int num_slices = (d_stream.end() - d_searched) / slice_size;
    d_search.advance(d_stream.at(d_searched), slice_size, num_slices, d_searched, d_candidates);
    d_searched += num_slices * slice_size;
    return taken;
}

int64_t scanner::take_candidate()
{
    const int64_t candidate = d_candidates.front();
    d_candidates.pop_front();
    return candidate;
}

std::optional<acquisition> scanner::acquire(confirmation& preamble, int64_t candidate)
{
    const int period = d_sizes.period(), size = d_sizes.fft_size();
    const int64_t first = candidate - (preamble_periods + 1) * period + period / 2;
    const auto found = preamble.confirm(blank_impulses(d_stream.at(first), size, d_blanked));
    if (!found)
        return std::nullopt;
    const int64_t start = first + found->centre + period - d_sizes.cp_len / 2;
    const double drift = clock::estimate_drift(d_stream.at(start), size);
    return acquisition{start, found->cfo * (1 + drift), drift, found->focus};
}

} // namespace gr::vofdm::kernel
