#include "burst_sender.h"
#include "common/checks.h"
#include <gnuradio/io_signature.h>

namespace gr::vofdm {
namespace {

class packet_tx_impl : public packet_tx
{
public:
    packet_tx_impl(const kernel::numerology& numerology, const std::string& modulation,
                   const std::string& code_rate, padding padding, int queue_bytes, bool full_power)
        : gr::sync_block("packet_tx", io_signature::make(0, 0, 0),
                         io_signature::make(1, 1, sizeof(gr_complex))),
          d_sender(*this, numerology, modulation, code_rate, padding, full_power),
          d_room(kernel::in_range("queue_bytes", queue_bytes, 1, limits::max_queue_bytes))
    {
        message_port_register_in(pmt::intern("pdus"));
        set_msg_handler(pmt::intern("pdus"), [this](const pmt::pmt_t& pdu) { accept(pdu); });
    }

    void set_mode(const std::string& modulation, const std::string& code_rate) override
    {
        d_sender.set_mode(modulation, code_rate);
    }

    std::map<std::string, uint64_t> counters() override
    {
        const std::lock_guard lock(d_mutex);
        return {{"sent", d_taken},
                {"queued", d_queue.size()},
                {"malformed", d_malformed},
                {"overflowed", d_overflowed}};
    }

    bool check_topology(int, int) override
    {
        d_sender.take_back();
        return true;
    }

    bool stop() override
    {
        const std::lock_guard lock(d_mutex);
        if (d_overflowed || d_malformed)
            d_logger->warn("dropped {} PDUs in all: {} malformed, and {} for a full queue{}",
                           d_overflowed + d_malformed, d_malformed, d_overflowed,
                           d_overflowed ? cure : "");
        if (!d_queue.empty())
            d_logger->warn("stopped with {} PDUs still queued", d_queue.size());
        return true;
    }

    int work(int noutput_items, gr_vector_const_void_star&,
             gr_vector_void_star& output_items) override
    {
        return d_sender.send(static_cast<gr_complex*>(output_items[0]), noutput_items,
                             [this] { return take(); });
    }

private:
    using job = burst_sender::job;

    static constexpr const char* cure =
        "; messages have no back-pressure, so send a file or a stream with stream_tx";

    static int cost(const job& job) { return job.payload.size() + limits::queue_bytes_per_pdu; }

    static job parse(const pmt::pmt_t& pdu)
    {
        kernel::require(pmt::is_pair(pdu) && pmt::is_u8vector(pmt::cdr(pdu)),
                        "it is not a pair of metadata and a vector of bytes");
        kernel::in_range("its length", pmt::length(pmt::cdr(pdu)), 1, limits::max_payload);
        kernel::require(pmt::is_dict(pmt::car(pdu)), "its metadata is not a dict");
        const pmt::pmt_t given = pmt::dict_ref(pmt::car(pdu), pmt::intern("tx_time"), pmt::PMT_NIL);
        const auto time = time_from_pmt(given);
        kernel::require(time || pmt::is_null(given), "its tx_time is not (seconds, fraction)");
        return {pmt::u8vector_elements(pmt::cdr(pdu)), time};
    }

    void accept(const pmt::pmt_t& pdu)
    {
        const std::lock_guard lock(d_mutex);
        try {
            if (job job = parse(pdu); cost(job) <= d_room) {
                d_room -= cost(job);
                d_queue.push_back(std::move(job));
            } else if (d_overflowed++; __builtin_popcountll(d_overflowed) == 1) { // ever less often
                d_logger->warn("the queue is full; PDUs dropped so far: {}{}", d_overflowed,
                               d_overflowed == 1 ? cure : "");
            }
        } catch (const std::logic_error& error) {
            d_malformed++;
            d_logger->warn("dropped a PDU: {}", error.what());
        }
    }

    std::optional<job> take()
    {
        const std::lock_guard lock(d_mutex);
        if (d_queue.empty())
            return std::nullopt;
        job next = std::move(d_queue.front());
        d_queue.pop_front();
        d_room += cost(next);
        d_taken++;
        return next;
    }

    burst_sender d_sender;

    std::mutex d_mutex; // guards the rest
    std::deque<job> d_queue;
    int d_room;
    uint64_t d_taken = 0, d_malformed = 0, d_overflowed = 0;
};

} // namespace

packet_tx::sptr packet_tx::make(const kernel::numerology& numerology, const std::string& modulation,
                                const std::string& code_rate, padding padding, int queue_bytes,
                                bool full_power)
{
    return gnuradio::make_block_sptr<packet_tx_impl>(numerology, modulation, code_rate, padding,
                                                     queue_bytes, full_power);
}

} // namespace gr::vofdm
