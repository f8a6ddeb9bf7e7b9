#include "common/checks.h"
#include "pace.h"
#include "scanner.h"
#include "workers.h"

#include <algorithm>
#include <list>
#include <utility>

namespace gr::vofdm::kernel {
namespace {

struct open_burst {
    kernel::tracker tracker;
    //! In symbols. Until there is a header, as many as one may take.
    int length;
    std::optional<kernel::header> header = {};

    bool is_read() const { return int(tracker.burst.symbols.size()) >= length; }
};

struct pending {
    std::future<packet> result;
    int rounds;
};

} // namespace

// The search goes on during a packet. A new header ends any packet still open, so one that was
// cut short, or that claims a false length, costs no other.
class receiver::impl
{
public:
    impl(const numerology& numerology, const std::string& detector, int threads)
        : d_frame(numerology),
          d_scanner(d_frame),
          d_decoder(d_frame, detector),
          d_workers(in_range("threads", threads, 0, limits::max_threads), d_frame, detector)
    {
    }

    void push(const cfloat* samples, size_t count)
    {
        for (size_t done = 0; done < count; advance()) {
            const size_t taken = d_scanner.feed(samples + done, count - done);
            pace.advance(taken);
            done += taken;
        }
    }

    void flush()
    {
        const int64_t end = d_scanner.samples().received();
        const std::vector<cfloat> silence(d_frame.sizes.period());
        while (d_scanner.samples().end() < end + int64_t(silence.size()))
            push(silence.data(), silence.size());
        while (!d_bursts.empty())
            close(d_bursts.begin());
        d_scanner.restart(end);
    }

    bool busy() const { return !d_jobs.empty(); }

    std::vector<packet> collect(bool wait)
    {
        while (busy() && (wait || d_jobs.front().result.wait_for(std::chrono::seconds(0)) ==
                                      std::future_status::ready))
            finish_job();
        pace.advance(0);
        return std::exchange(d_ready, {});
    }

    receiver_counters counters;
    kernel::pace pace;
    uint64_t hurried = 0;

private:
    using burst_list = std::list<open_burst>;

    //! Handles everything that the samples allow, in the order in which it became possible.
    void advance()
    {
        const auto sooner = [](auto& a, auto& b) {
            return a.tracker.window.due() < b.tracker.window.due();
        };
        for (;;) {
            const auto next = std::min_element(d_bursts.begin(), d_bursts.end(), sooner);
            const int64_t due = d_bursts.empty() ? INT64_MAX : next->tracker.window.due();
            if (d_scanner.alarm_before(due)) {
                if (auto found = d_scanner.lock()) {
                    counters.detected++;
                    d_bursts.push_back({std::move(*found), d_decoder.header_symbols()});
                }
            } else if (due <= d_scanner.samples().end()) {
                if (!next->tracker.window.postpone())
                    read_symbol(next);
            } else {
                return;
            }
        }
    }

    void read_symbol(burst_list::iterator current)
    {
        current->tracker.demodulate();
        if (const auto header =
                current->header ? std::nullopt : d_decoder.read_header(current->tracker.burst)) {
            counters.header_good++;
            const auto open = std::find_if(d_bursts.begin(), d_bursts.end(),
                                           [](auto& other) { return other.header; });
            if (open != d_bursts.end())
                close(open);
            current->header = header;
            current->length = num_symbols(d_frame, *header);
        }
        if (current->is_read())
            close(current);
    }

    void close(burst_list::iterator ended)
    {
        while (ended->header && !ended->is_read() && ended->tracker.window.has_samples())
            ended->tracker.demodulate();
        const int rounds = pace.rounds();
        if (ended->header && !d_workers.size()) {
            deliver(d_decoder.read_packet(*ended->header, ended->tracker.burst, rounds), rounds);
        } else if (ended->header) {
            if (d_jobs.size() == limits::max_packets_per_thread * d_workers.size())
                finish_job();
            workers::job job([rounds, header = *ended->header,
                              whole = std::move(ended->tracker.burst)](decoder& own) {
                return own.read_packet(header, whole, rounds);
            });
            d_jobs.push_back({d_workers.submit(std::move(job), d_decoder), rounds});
        }
        d_bursts.erase(ended);
    }

    void finish_job()
    {
        deliver(d_jobs.front().result.get(), d_jobs.front().rounds);
        d_jobs.pop_front();
    }

    void deliver(packet packet, int rounds)
    {
        hurried += !packet.crc_ok && rounds < full_effort;
        counters.crc_good += packet.crc_ok;
        d_ready.push_back(std::move(packet));
    }

    frame d_frame;
    scanner d_scanner;
    decoder d_decoder;
    burst_list d_bursts;
    std::vector<packet> d_ready;
    std::deque<pending> d_jobs;
    workers d_workers; // last, so that its jobs end before what they use
};

receiver::receiver(const numerology& numerology, const std::string& detector, int threads)
    : d_impl(std::make_unique<impl>(numerology, detector, threads))
{
}

receiver::~receiver() = default;
bool receiver::busy() const { return d_impl->busy(); }
uint64_t receiver::hurried() const { return d_impl->hurried; }
receiver_counters receiver::counters() const { return d_impl->counters; }

void receiver::set_live_rate(double rate)
{
    require(rate >= 0 && std::isfinite(rate), "a live rate must be finite, and not negative");
    d_impl->pace.set_rate(rate);
}

std::vector<packet> receiver::wait()
{
    d_impl->pace.resume();
    return d_impl->collect(true);
}

std::vector<packet> receiver::push(const cfloat* samples, size_t count)
{
    d_impl->pace.resume();
    d_impl->push(samples, count);
    return d_impl->collect(false);
}

std::vector<packet> receiver::flush()
{
    d_impl->pace.resume();
    d_impl->flush();
    return wait();
}

} // namespace gr::vofdm::kernel
