#include "acquire/array_scanner.h"
#include "common/checks.h"
#include "decode/budget.h"
#include "decode/workers.h"
#include "open_burst.h"
#include "plan.h"
#include "recover/slips.h"
#include "repeats.h"

#include <algorithm>
#include <list>
#include <utility>

namespace gr::vofdm::kernel {
namespace {

struct pending {
    std::future<packet> result;
    int iterations, num_symbols;
};

} // namespace

// The order of the steps. The files in each folder have their mathematics, and the reasons for
// their constants, under the same names in python/vofdm/reference/modem/receive.
class receiver::impl
{
public:
    impl(const numerology& numerology, const std::string& detector, int threads, int antennas)
        : d_resources(numerology),
          d_scanner(d_resources, in_range("antennas", antennas, 1, limits::max_antennas)),
          d_decoder(d_resources, detector),
          d_repeats(numerology, antennas),
          d_workers(in_range("threads", threads, 0, limits::max_threads), d_resources, detector)
    {
    }

    void push(const rows& samples, size_t count)
    {
        require(samples.size() == streams().size(), "give the samples of each antenna");
        for (size_t done = 0; done < count;) {
            const size_t taken = d_scanner.feed(samples, done, count);
            budget.advance(taken);
            done += taken;
            run_due_steps();
        }
    }

    void flush()
    {
        const int64_t end = streams()[0]->received(), period = d_resources.sizes.period();
        const std::vector<cfloat> silence(period);
        while (d_scanner.end() < end + period + d_scanner.lag() + (num_packets() ? max_slip : 0))
            push(rows(streams().size(), silence.data()), period);
        // A header that waits for the excision would wait for ever.
        for (auto next = may_yet_have_header(); next != d_bursts.end();
             next = may_yet_have_header())
            read_symbol(next);
        while (!d_bursts.empty())
            close(d_bursts.begin());
        d_scanner.restart(end);
    }

    bool busy() const { return !d_jobs.empty(); }

    int64_t samples_awaited() const
    {
        int64_t most = 0;
        for (const open_burst& each : d_bursts) {
            const int64_t due = each.last_due(d_resources.sizes.symbol_samples());
            most = std::max({most, due - streams()[0]->received(), int64_t(1)});
        }
        return most;
    }

    std::vector<packet> collect(bool wait)
    {
        while (busy() && (wait || d_jobs.front().result.wait_for(std::chrono::seconds(0)) ==
                                      std::future_status::ready))
            finish_job();
        budget.advance(0);
        return std::exchange(d_ready, {});
    }

    receiver_counters counters;
    iteration_budget budget;
    uint64_t hurried = 0;

private:
    using burst_list = std::list<open_burst>;

    const stream_list& streams() const { return d_scanner.streams(); }
    static bool has_header(const open_burst& burst) { return burst.header.has_value(); }
    size_t num_packets() const
    {
        return std::count_if(d_bursts.begin(), d_bursts.end(), has_header);
    }

    burst_list::iterator may_yet_have_header()
    {
        return std::find_if(d_bursts.begin(), d_bursts.end(),
                            [](auto& each) { return !each.header && each.tracker.has_samples(); });
    }

    //! Handles everything that the samples allow, in the order in which it became possible.
    void run_due_steps()
    {
        const auto sooner = [](auto& a, auto& b) { return a.tracker.due() < b.tracker.due(); };
        for (;;) {
            const auto next = std::min_element(d_bursts.begin(), d_bursts.end(), sooner);
            const int64_t due = d_bursts.empty() ? INT64_MAX : next->tracker.due();
            const int64_t search_due = d_scanner.due();
            if (std::min(due, search_due) > d_scanner.end())
                return;
            if (search_due < due)
                search();
            else if (!next->tracker.wait_for_excision())
                read_symbol(next);
        }
    }

    void search()
    {
        const auto acquisitions = d_scanner.step();
        if (acquisitions.empty())
            return;
        if (auto started = track_array(d_resources, streams(), acquisitions)) {
            counters.detected++;
            open(std::move(*started), false);
        }
    }

    void open(array_tracker tracker, bool is_alternative)
    {
        capture captured(d_resources.sizes, streams(), tracker.how, std::move(d_storage));
        d_bursts.push_back({std::move(tracker), std::move(captured), d_decoder.max_header_symbols(),
                            is_alternative, std::nullopt});
    }

    void read_symbol(burst_list::iterator current)
    {
        current->read_symbol(streams());
        if (!current->header)
            if (const auto found = d_decoder.decode_header(current->tracker.burst))
                accept(*current, *found);
        for (array_tracker& other : current->alternatives(d_resources, streams()))
            open(std::move(other), true);
        if (current->is_complete())
            close(current);
    }

    void accept(open_burst& current, const header& found)
    {
        counters.header_good++;
        if (num_packets() == streams().size())
            close(std::find_if(d_bursts.begin(), d_bursts.end(), has_header));
        current.header = found;
        current.length = num_symbols(d_resources, found);
        d_bursts.remove_if([&](const open_burst& other) { // readings of the same preamble
            const int64_t distance = std::abs(other.capture.first - current.capture.first);
            return !other.header && distance <= 2 * d_resources.sizes.period();
        });
    }

    void close(burst_list::iterator ended)
    {
        if (ended->header) {
            while (!ended->is_complete() && ended->tracker.has_samples())
                ended->read_symbol(streams());
            decode(*ended->header, std::move(ended->tracker.burst), ended->capture);
        }
        d_storage = std::move(ended->capture.storage);
        d_bursts.erase(ended);
    }

    void decode(const header& header, received_burst whole, capture& captured)
    {
        const int iterations = budget.iterations(), symbols = num_symbols(d_resources, header);
        // It has to stay with the one decoder that keeps the earlier bursts.
        const bool uses_harq = header.format() == header_format::link;
        while (uses_harq && busy())
            finish_job();
        if (d_workers.size() == 0 || uses_harq)
            return deliver(read_packet(d_decoder, d_resources, header, whole, captured, iterations),
                           iterations, symbols);
        if (d_jobs.size() == limits::max_packets_per_thread * d_workers.size())
            finish_job();
        workers::job job([&resources = d_resources, header, whole = std::move(whole),
                          captured = std::move(captured), iterations](decoder& own) {
            return read_packet(own, resources, header, whole, captured, iterations);
        });
        d_jobs.push_back({d_workers.submit(std::move(job), d_decoder), iterations, symbols});
    }

    void finish_job()
    {
        deliver(d_jobs.front().result.get(), d_jobs.front().iterations, d_jobs.front().num_symbols);
        d_jobs.pop_front();
    }

    void deliver(packet packet, int iterations, int symbols)
    {
        if (d_repeats.is_repeat(packet, symbols)) {
            counters.detected--, counters.header_good--;
            return;
        }
        if (packet.crc_ok)
            counters.crc_good++;
        else if (iterations < max_iterations)
            hurried++;
        d_ready.push_back(std::move(packet));
    }

    resource_grid d_resources;
    array_scanner d_scanner;
    decoder d_decoder;
    repeats d_repeats;
    burst_list d_bursts;
    antenna_samples d_storage; // of the last capture, for the next
    std::vector<packet> d_ready;
    std::deque<pending> d_jobs;
    workers d_workers; // last, so that its jobs end before what they use
};

receiver::receiver(const numerology& numerology, const std::string& detector, int threads,
                   int antennas)
    : d_impl(std::make_unique<impl>(numerology, detector, threads, antennas))
{
}

receiver::~receiver() = default;
bool receiver::busy() const { return d_impl->busy(); }
int64_t receiver::samples_awaited() const { return d_impl->samples_awaited(); }
uint64_t receiver::hurried() const { return d_impl->hurried; }
receiver_counters receiver::counters() const { return d_impl->counters; }

void receiver::set_live_rate(double rate)
{
    require(rate >= 0 && std::isfinite(rate), "a live rate must be finite, and not negative");
    d_impl->budget.set_rate(rate);
}

std::vector<packet> receiver::wait()
{
    d_impl->budget.resume();
    return d_impl->collect(true);
}

std::vector<packet> receiver::push(const cfloat* samples, size_t count)
{
    return push(rows{samples}, count);
}

std::vector<packet> receiver::push(const std::vector<const cfloat*>& samples, size_t count)
{
    d_impl->budget.resume();
    d_impl->push(samples, count);
    return d_impl->collect(false);
}

std::vector<packet> receiver::flush()
{
    d_impl->budget.resume();
    d_impl->flush();
    return wait();
}

} // namespace gr::vofdm::kernel
