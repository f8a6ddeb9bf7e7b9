#include "../kernel/checks.h"
#include "time_pmt.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/vofdm/kernel/transmitter.h>
#include <gnuradio/vofdm/packet_tx.h>

#include <deque>
#include <mutex>

namespace gr::vofdm {
namespace {

class packet_tx_impl : public packet_tx
{
public:
    packet_tx_impl(const kernel::numerology& numerology, const std::string& modulation,
                   const std::string& code_rate, padding padding, int queue_bytes)
        : gr::sync_block("packet_tx", io_signature::make(0, 0, 0),
                         io_signature::make(1, 1, sizeof(gr_complex))),
          d_padding{kernel::in_range("pad_before", padding.before, 0, limits::max_padding),
                    kernel::in_range("pad_after", padding.after, 0, limits::max_padding),
                    kernel::in_range("pad_multiple", padding.multiple, 1, limits::max_padding)},
          d_kernel(numerology),
          d_room(kernel::in_range("queue_bytes", queue_bytes, 1, limits::max_queue_bytes))
    {
        packet_tx_impl::set_mode(modulation, code_rate);
        set_min_output_buffer(0,
                              limits::modem_buffer_items); // fewer wake-ups than with stock buffers
        message_port_register_in(pmt::intern("pdus"));
        set_msg_handler(pmt::intern("pdus"), [this](const pmt::pmt_t& pdu) { accept(pdu); });
    }

    void set_mode(const std::string& modulation, const std::string& code_rate) override
    {
        kernel::check_mode(modulation, code_rate);
        const std::lock_guard lock(d_mutex);
        d_mode = {modulation, code_rate};
    }

    std::map<std::string, uint64_t> counters() override
    {
        const std::lock_guard lock(d_mutex);
        return {{"sent", d_sent},
                {"queued", d_queue.size()},
                {"malformed", d_malformed},
                {"overflowed", d_overflowed}};
    }

    int work(int noutput_items, gr_vector_const_void_star&,
             gr_vector_void_star& output_items) override
    {
        auto* out = static_cast<gr_complex*>(output_items[0]);
        int done = 0;
        while (done < noutput_items && (d_unsent || start_burst(out + done, done, noutput_items))) {
            const int count = std::min(noutput_items - done, d_unsent);
            if (!d_held.empty())
                std::copy_n(d_held.end() - d_unsent, count, out + done);
            done += count;
            if ((d_unsent -= count) == 0)
                tag(done - 1, "tx_eob", pmt::PMT_T);
        }
        return done;
    }

private:
    struct job {
        std::vector<uint8_t> payload;
        std::optional<timestamp> time;

        int cost() const { return payload.size() + limits::queue_bytes_per_pdu; }
    };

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
            if (job job = parse(pdu); job.cost() <= d_room) {
                d_room -= job.cost();
                d_queue.push_back(std::move(job));
            } else if (d_overflowed++; __builtin_popcountll(d_overflowed) == 1) { // ever less often
                d_logger->warn("the queue is full; PDUs dropped so far: " +
                               std::to_string(d_overflowed));
            }
        } catch (const std::logic_error& error) {
            d_malformed++;
            d_logger->warn(std::string("dropped a PDU: ") + error.what());
        }
    }

    bool start_burst(gr_complex* out, int offset, int room)
    {
        std::unique_lock lock(d_mutex);
        if (d_queue.empty())
            return false;
        const job job = std::move(d_queue.front());
        d_queue.pop_front();
        d_room += job.cost();
        const auto [modulation, code_rate] = d_mode;
        const uint16_t sequence = d_sent++;
        lock.unlock();

        const int end =
            d_padding.before + d_kernel.burst_size(job.payload.size(), modulation, code_rate);
        d_unsent = (end + d_padding.after + d_padding.multiple - 1) / d_padding.multiple *
                   d_padding.multiple;
        // A burst that fits is written straight to the output.
        d_held.resize(offset + d_unsent <= room ? 0 : d_unsent);
        gr_complex* burst = d_held.empty() ? out : d_held.data();
        std::fill_n(burst, d_padding.before, 0);
        d_kernel.encode(job.payload, modulation, code_rate, sequence, burst + d_padding.before);
        std::fill(burst + end, burst + d_unsent, 0);
        tag(offset, "packet_len", pmt::from_long(d_unsent));
        tag(offset, "tx_sob", pmt::PMT_T);
        if (job.time)
            tag(offset, "tx_time", time_to_pmt(*job.time));
        return true;
    }

    void tag(int offset, const char* key, const pmt::pmt_t& value)
    {
        add_item_tag(0, nitems_written(0) + offset, pmt::intern(key), value);
    }

    const padding d_padding;
    kernel::transmitter d_kernel;
    std::vector<gr_complex> d_held;
    int d_unsent = 0;

    std::mutex d_mutex; // guards the rest
    std::pair<std::string, std::string> d_mode;
    std::deque<job> d_queue;
    int d_room;
    uint64_t d_sent = 0, d_malformed = 0, d_overflowed = 0;
};

} // namespace

packet_tx::sptr packet_tx::make(const kernel::numerology& numerology, const std::string& modulation,
                                const std::string& code_rate, padding padding, int queue_bytes)
{
    return gnuradio::make_block_sptr<packet_tx_impl>(numerology, modulation, code_rate, padding,
                                                     queue_bytes);
}

} // namespace gr::vofdm
