#include "channel_pmt.h"
#include "time_pmt.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/vofdm/limits.h>
#include <gnuradio/vofdm/packet_rx.h>

#include <deque>

namespace gr::vofdm {
namespace {

class packet_rx_impl : public packet_rx
{
public:
    packet_rx_impl(const kernel::numerology& numerology, const std::string& detector, int threads,
                   double sample_rate)
        : gr::sync_block("packet_rx", io_signature::make(1, 1, sizeof(gr_complex)),
                         io_signature::make(0, 0, 0)),
          d_span(numerology.cp_len),
          d_kernel(numerology, detector, threads),
          d_sample_rate(sample_rate)
    {
        for (const auto& port : {d_pdus, d_symbols, d_channel})
            message_port_register_out(port);
        packet_rx_impl::stop();
    }

    kernel::receiver_counters counters() override
    {
        const std::lock_guard lock(d_mutex);
        return d_counters;
    }

    bool start() override
    {
        // A restart brings new buffers; lock() and unlock() keep the old.
        d_held = nitems_read(0) ? d_held : 0;
        set_relative_rate(1, 1);
        return true;
    }

    // With stock buffers, waking threads costs as much as decoding. The buffer before a block
    // is sized by its decimation, so this one claims a large one whenever it is not running.
    bool stop() override
    {
        set_relative_rate(1, limits::modem_buffer_items / 2);
        return true;
    }

    int work(int noutput_items, gr_vector_const_void_star& input_items,
             gr_vector_void_star&) override
    {
        const int fresh = noutput_items - d_held;
        read_tags(nitems_read(0) + d_held, fresh);
        d_position += fresh;
        const auto* in = static_cast<const gr_complex*>(input_items[0]);
        const auto packets = fresh ? d_kernel.push(in + d_held, fresh) : d_kernel.wait();
        {
            const std::lock_guard lock(d_mutex);
            d_counters = d_kernel.counters();
        }
        // Sent together, messages wake the next block once, and not once each.
        std::vector<message> messages;
        for (const kernel::packet& packet : packets)
            add_messages(packet, messages);
        for (const auto& [port, value] : messages)
            message_port_pub(port, value);
        // While a thread decodes, one sample stays in the buffer. The scheduler then calls
        // again even if nothing follows, and does not end the flowgraph first.
        d_held = d_kernel.busy();
        return noutput_items - d_held;
    }

private:
    using message = std::pair<pmt::pmt_t, pmt::pmt_t>; // port and value

    void read_tags(uint64_t first, int count)
    {
        get_tags_in_range(d_tags, 0, first, first + count);
        for (const gr::tag_t& tag : d_tags) {
            if (pmt::eq(tag.key, d_rate_key) && pmt::is_real(tag.value))
                d_sample_rate = pmt::to_double(tag.value);
            if (const auto time =
                    pmt::eq(tag.key, d_time_key) ? time_from_pmt(tag.value) : std::nullopt)
                d_times.emplace_back(d_position + (tag.offset - first), *time);
            if (d_times.size() > limits::max_time_tags)
                d_times.pop_front();
        }
    }

    pmt::pmt_t metadata(const kernel::packet& packet)
    {
        pmt::pmt_t dict = paths_to_pmt(packet);
        dict = with(dict, "offset", pmt::from_long(packet.offset));
        dict = with(dict, "sequence", pmt::from_long(packet.sequence));
        dict = with(dict, "snr_db", pmt::from_double(packet.snr_db));
        dict = with(dict, "cfo", pmt::from_double(packet.cfo));
        dict = with(dict, "evm", pmt::from_double(packet.evm));
        dict = with(dict, "modulation", pmt::intern(packet.modulation));
        dict = with(dict, "code_rate", pmt::intern(packet.code_rate));
        while (d_times.size() > 1 && d_times[1].first <= packet.offset)
            d_times.pop_front();
        if (d_times.empty() || !(d_sample_rate >= 1))
            return dict;
        auto [offset, time] = d_times.front();
        time.fraction += (packet.offset - offset) / d_sample_rate;
        return with(dict, "rx_time", time_to_pmt(time));
    }

    void add_messages(const kernel::packet& packet, std::vector<message>& messages)
    {
        const auto wanted = [this](const pmt::pmt_t& port) {
            return !pmt::is_null(message_subscribers(port));
        };
        const pmt::pmt_t dict = metadata(packet);
        if (packet.crc_ok)
            messages.emplace_back(
                d_pdus, pmt::cons(dict, pmt::init_u8vector(packet.payload.size(), packet.payload)));
        if (wanted(d_symbols) && !packet.symbols.empty())
            messages.emplace_back(
                d_symbols,
                pmt::cons(dict, pmt::init_c32vector(packet.symbols.size(), packet.symbols)));
        if (wanted(d_channel))
            messages.emplace_back(d_channel, pmt::cons(dict, taps_for_display(packet, d_span)));
    }

    const pmt::pmt_t d_pdus = pmt::intern("pdus"), d_symbols = pmt::intern("symbols"),
                     d_channel = pmt::intern("channel");
    const pmt::pmt_t d_time_key = pmt::intern("rx_time"), d_rate_key = pmt::intern("rx_rate");
    const int d_span;
    kernel::receiver d_kernel;
    double d_sample_rate;
    int d_held = 0;
    int64_t d_position = 0;
    std::vector<gr::tag_t> d_tags;
    std::deque<std::pair<int64_t, timestamp>> d_times;
    std::mutex d_mutex;
    kernel::receiver_counters d_counters;
};

} // namespace

packet_rx::sptr packet_rx::make(const kernel::numerology& numerology, const std::string& detector,
                                int threads, double sample_rate)
{
    return gnuradio::make_block_sptr<packet_rx_impl>(numerology, detector, threads, sample_rate);
}

} // namespace gr::vofdm
