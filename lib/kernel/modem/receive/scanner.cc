#include "scanner.h"
#include "common/simd.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr size_t chunk = 4096; // stays in cache from one step to the next
// Larger samples would overflow single precision when squared and summed.
constexpr float max_sample = 1e12f;
// A preamble is found a period after it ends, and may have begun half a period before it seemed to.
constexpr int history_periods = preamble_periods + 2;

VOFDM_VECTORISED void copy_usable(const cfloat* in, int count, cfloat* __restrict out)
{
    for (int n = 0; n < count; n++) {
        const bool usable =
            (std::fabs(in[n].real()) < max_sample) & (std::fabs(in[n].imag()) < max_sample);
        out[n].real(usable ? in[n].real() : 0);
        out[n].imag(usable ? in[n].imag() : 0);
    }
}

} // namespace

scanner::scanner(frame& frame)
    : d_frame(frame),
      d_period(frame.sizes.period()),
      d_sync(frame),
      d_buffer(2 * history_periods * d_period + 4 * chunk)
{
    restart(0);
}

void scanner::restart(int64_t position)
{
    d_start = position - history_periods * d_period;
    d_end = d_searched = position;
    std::fill(at(d_start), at(d_end), 0);
    d_search = {};
}

size_t scanner::feed(const cfloat* samples, size_t count)
{
    const int size = std::min(chunk, count);
    if (d_end - d_start + size > int64_t(d_buffer.size())) {
        const int64_t keep = d_searched - history_periods * d_period;
        std::copy(at(keep), at(d_end), d_buffer.begin());
        d_start = keep;
    }
    copy_usable(samples, size, at(d_end));
    d_end += size;
    const int slice = d_period / preamble_search::slices, slices = (d_end - d_searched) / slice;
    d_search.advance(at(d_searched), slice, slices, d_searched, d_alarms);
    d_searched += slices * slice;
    return size;
}

std::optional<tracker> scanner::lock()
{
    const int64_t first = d_alarms.front() - (preamble_periods + 1) * d_period + d_period / 2;
    d_alarms.pop_front();
    const auto found = d_sync.acquire(at(first));
    if (!found)
        return std::nullopt;
    const int64_t window = first + found->centre + d_period - d_frame.sizes.cp_len / 2;
    return tracker(d_frame, d_sync, at(window), window, found->cfo);
}

} // namespace gr::vofdm::kernel
