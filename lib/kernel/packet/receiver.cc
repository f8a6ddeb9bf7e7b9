#include "../checks.h"
#include "../simd.h"
#include "decoder.h"

#include <algorithm>
#include <future>
#include <list>
#include <utility>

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

struct burst {
    kernel::tracker tracker;
    std::optional<kernel::header> header;
    size_t length;
    std::vector<symbol> symbols;

    packet decode(decoder& decoder) const
    {
        packet result;
        if (symbols.size() == length)
            decoder.read_payload(*header, symbols, result);
        decoder.equalize(*header, symbols, result);
        tracker.describe(result);
        result.sequence = header->sequence;
        result.modulation = header->modulation();
        result.code_rate = name_of(header->rate);
        return result;
    }
};

} // namespace

// The search goes on during a packet. A new header ends any packet still open, so one that was
// cut short, or that claims a false length, costs no other.
class receiver::impl
{
public:
    impl(const numerology& numerology, const std::string& detector, int threads)
        : d_frame(numerology),
          d_period(numerology.period()),
          d_sync(d_frame),
          d_decoder(d_frame, detector),
          d_buffer(2 * history_periods * d_period + 4 * chunk)
    {
        for (int k = in_range("threads", threads, 0, limits::max_threads); k > 0; k--)
            d_workers.emplace_back(d_frame, detector);
        restart(0);
    }

    void push(const cfloat* samples, size_t count)
    {
        for (size_t first = 0; first < count; first += chunk) {
            const int size = std::min(chunk, count - first);
            if (d_end - d_start + size > int64_t(d_buffer.size())) {
                const int64_t keep = d_searched - history_periods * d_period;
                std::copy(at(keep), at(d_end), d_buffer.begin());
                d_start = keep;
            }
            copy_usable(samples + first, size, at(d_end));
            d_end += size;
            advance();
        }
    }

    void flush()
    {
        const int64_t end = d_end;
        push(std::vector<cfloat>(d_period).data(), d_period);
        while (!d_bursts.empty())
            close(d_bursts.begin());
        restart(end);
    }

    bool busy() const { return !d_jobs.empty(); }

    std::vector<packet> collect(bool wait)
    {
        while (busy() && (wait || d_jobs.front().wait_for(std::chrono::seconds(0)) ==
                                      std::future_status::ready))
            finish_job();
        return std::exchange(d_ready, {});
    }

    receiver_counters counters;

private:
    using burst_list = std::list<burst>;

    cfloat* at(int64_t position) { return d_buffer.data() + (position - d_start); }

    void restart(int64_t position)
    {
        d_start = position - history_periods * d_period;
        d_end = d_searched = position;
        std::fill(at(d_start), at(d_end), 0);
        d_search = {};
    }

    //! Handles everything that the samples allow, in the order in which it became possible.
    void advance()
    {
        const int slice = d_period / preamble_search::slices, count = (d_end - d_searched) / slice;
        d_search.advance(at(d_searched), slice, count, d_searched, d_alarms);
        d_searched += count * slice;
        for (;;) {
            const auto next =
                std::min_element(d_bursts.begin(), d_bursts.end(), [](auto& a, auto& b) {
                    return a.tracker.window() < b.tracker.window();
                });
            const int64_t due =
                d_bursts.empty() ? INT64_MAX : next->tracker.window() + d_frame.sizes.fft_size();
            if (!d_alarms.empty() && d_alarms.front() < due) {
                open(d_alarms.front());
                d_alarms.pop_front();
            } else if (due <= d_end) {
                read_symbol(next);
            } else {
                return;
            }
        }
    }

    void open(int64_t alarm)
    {
        const int64_t first = alarm - (preamble_periods + 1) * d_period + d_period / 2;
        if (const auto found = d_sync.acquire(at(first))) {
            counters.detected++;
            const int64_t window = first + found->centre + d_period - d_frame.sizes.cp_len / 2;
            d_bursts.push_back(
                {{d_frame, d_sync, at(window), window, found->cfo}, std::nullopt, 1, {}});
        }
    }

    void read_symbol(burst_list::iterator current)
    {
        current->symbols.push_back(current->tracker.demodulate(at(current->tracker.window())));
        if (const auto header =
                current->header ? std::nullopt : d_decoder.read_header(current->symbols[0])) {
            counters.header_good++;
            const auto open = std::find_if(d_bursts.begin(), d_bursts.end(),
                                           [](auto& other) { return other.header; });
            if (open != d_bursts.end())
                close(open);
            current->header = header;
            current->length = d_frame.num_symbols(*header);
        }
        if (current->symbols.size() == current->length)
            close(current);
    }

    void close(burst_list::iterator ended)
    {
        if (ended->header && d_workers.empty()) {
            deliver(ended->decode(d_decoder));
        } else if (ended->header) {
            // The decoders take turns, so the oldest job holds the one that is wanted.
            if (d_jobs.size() == d_workers.size())
                finish_job();
            decoder& worker = d_workers[d_num_jobs++ % d_workers.size()];
            d_jobs.push_back(std::async(std::launch::async, &burst::decode, std::move(*ended),
                                        std::ref(worker)));
        }
        d_bursts.erase(ended);
    }

    void finish_job()
    {
        deliver(d_jobs.front().get());
        d_jobs.pop_front();
    }

    void deliver(packet packet)
    {
        counters.crc_good += packet.crc_ok;
        d_ready.push_back(std::move(packet));
    }

    frame d_frame;
    const int d_period;
    preamble_search d_search;
    synchroniser d_sync;
    decoder d_decoder;
    std::vector<cfloat> d_buffer;
    int64_t d_start = 0, d_searched = 0, d_end = 0; // positions in the stream
    std::deque<int64_t> d_alarms;
    burst_list d_bursts;
    std::vector<packet> d_ready;
    std::deque<decoder> d_workers;
    uint64_t d_num_jobs = 0;
    std::deque<std::future<packet>> d_jobs; // last, so that they end before what they use
};

receiver::receiver(const numerology& numerology, const std::string& detector, int threads)
    : d_impl(std::make_unique<impl>(numerology, detector, threads))
{
}

receiver::~receiver() = default;
bool receiver::busy() const { return d_impl->busy(); }
std::vector<packet> receiver::wait() { return d_impl->collect(true); }
receiver_counters receiver::counters() const { return d_impl->counters; }

std::vector<packet> receiver::push(const cfloat* samples, size_t count)
{
    d_impl->push(samples, count);
    return d_impl->collect(false);
}

std::vector<packet> receiver::flush()
{
    d_impl->flush();
    return wait();
}

} // namespace gr::vofdm::kernel
