#include "burst_sender.h"
#include "common/checks.h"
#include "input_end.h"
#include "length_pmt.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/vofdm/stream_tx.h>

#include <chrono>
#include <thread>
#include <utility>

namespace gr::vofdm {
namespace {

class stream_tx_impl : public stream_tx
{
public:
    stream_tx_impl(const kernel::numerology& numerology, const std::string& modulation,
                   const std::string& code_rate, const cutting& cutting, padding padding,
                   bool full_power)
        : gr::block("stream_tx", io_signature::make(1, 1, 1),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_cutting(cutting),
          d_length_key(pmt::intern(cutting.length_tag)),
          d_sender(*this, numerology, modulation, code_rate, padding, full_power)
    {
        kernel::in_range("payload_size", cutting.payload_size, 1, limits::max_payload);
        kernel::require(cutting.max_wait >= 0, "max_wait must not be negative");
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_mode(const std::string& modulation, const std::string& code_rate) override
    {
        d_sender.set_mode(modulation, code_rate);
    }

    std::map<std::string, uint64_t> counters() override
    {
        return {{"sent", d_sender.sent()}, {"bytes", d_bytes}};
    }

    bool check_topology(int, int) override
    {
        d_sender.take_back();
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = !d_sender.busy() && d_job.payload.empty();
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto* in = static_cast<const uint8_t*>(input_items[0]);
        const int count = ninput_items[0];
        int used = 0;
        const int produced =
            d_sender.send(static_cast<gr_complex*>(output_items[0]), noutput_items, [&] {
                const bool whole = gather(in, count, used);
                return whole || is_overdue(count) ? std::optional(take()) : std::nullopt;
            });
        consume_each(used);
        if (!produced && !used) // a part of a packet is waiting for the rest
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        return produced;
    }

private:
    using clock = std::chrono::steady_clock;

    //! Moves bytes into the job, and says whether that has reached its end.
    bool gather(const uint8_t* in, int count, int& used)
    {
        auto& payload = d_job.payload;
        if (used == count)
            return false;
        const uint64_t first = nitems_read(0) + used;
        if (const int64_t length = tagged_length(first)) {
            if (!payload.empty())
                return true;
            d_tagged = length;
        }
        if (payload.empty())
            begin(first);
        const int64_t held = payload.size();
        const int64_t size = d_tagged ? std::min<int64_t>(held + d_tagged, limits::max_payload)
                                      : d_cutting.payload_size;
        const int taken = up_to_next_tag(first, std::min<int64_t>(size - held, count - used));
        payload.insert(payload.end(), in + used, in + used + taken);
        used += taken;
        d_tagged -= d_tagged ? taken : 0;
        return held + taken == size || used < count;
    }

    void begin(uint64_t first)
    {
        d_since.reset();
        get_tags_in_range(d_tags, 0, first, first + 1, d_time_key);
        d_job.time = d_tags.empty() ? std::nullopt : time_from_pmt(d_tags[0].value);
        if (!d_cutting.length_tag.empty() && !d_tagged && !std::exchange(d_warned_of_gap, true))
            d_logger->warn("bytes came without a '{}' tag that gives a length; they go out in "
                           "packets of payload_size",
                           d_cutting.length_tag);
        if (d_tagged > limits::max_payload && !std::exchange(d_warned_of_size, true))
            d_logger->warn("a tagged packet has {} bytes; it goes out in packets of {}", d_tagged,
                           limits::max_payload);
    }

    int64_t tagged_length(uint64_t at)
    {
        get_tags_in_range(d_tags, 0, at, at + 1, d_length_key);
        return d_tags.empty() ? 0 : length_in(d_tags[0].value);
    }

    int up_to_next_tag(uint64_t first, int count)
    {
        get_tags_in_range(d_tags, 0, first + 1, first + count, d_length_key);
        for (const gr::tag_t& tag : d_tags)
            count = length_in(tag.value) ? std::min<int>(count, tag.offset - first) : count;
        return count;
    }

    //! Whether a part of a packet should go out as it is, all `count` input bytes being used.
    bool is_overdue(int count)
    {
        if (d_job.payload.empty())
            return false;
        d_since = d_since.value_or(clock::now());
        const std::chrono::duration<double> waited = clock::now() - *d_since;
        return items_before_end(*this) == count ||
               (!d_tagged && waited.count() >= d_cutting.max_wait);
    }

    burst_sender::job take()
    {
        d_bytes += d_job.payload.size();
        return std::exchange(d_job, {});
    }

    const cutting d_cutting;
    const pmt::pmt_t d_length_key, d_time_key = pmt::intern("tx_time");
    burst_sender d_sender;
    burst_sender::job d_job;
    int64_t d_tagged = 0; // bytes of the tagged packet that are still to come
    std::optional<clock::time_point> d_since;
    bool d_warned_of_gap = false, d_warned_of_size = false;
    std::vector<gr::tag_t> d_tags;
    std::atomic<uint64_t> d_bytes{0};
};

} // namespace

stream_tx::sptr stream_tx::make(const kernel::numerology& numerology, const std::string& modulation,
                                const std::string& code_rate, const cutting& cutting,
                                padding padding, bool full_power)
{
    return gnuradio::make_block_sptr<stream_tx_impl>(numerology, modulation, code_rate, cutting,
                                                     padding, full_power);
}

} // namespace gr::vofdm
