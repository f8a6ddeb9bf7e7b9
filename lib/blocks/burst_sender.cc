#include "burst_sender.h"
#include "common/checks.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::vofdm {

burst_sender::burst_sender(gr::block& owner, const kernel::numerology& numerology,
                           const std::string& modulation, const std::string& code_rate,
                           padding padding, bool full_power)
    : d_owner(owner),
      d_padding{kernel::in_range("pad_before", padding.before, 0, limits::max_padding),
                kernel::in_range("pad_after", padding.after, 0, limits::max_padding),
                kernel::in_range("pad_multiple", padding.multiple, 1, limits::max_padding),
                kernel::in_range("flush", padding.flush, 0, limits::max_padding)},
      d_full_power(full_power),
      d_kernel(numerology)
{
    set_mode(modulation, code_rate);
    owner.message_port_register_in(pmt::intern("mode"));
    owner.set_msg_handler(pmt::intern("mode"),
                          [this](const pmt::pmt_t& message) { take_mode(message); });
    // With stock buffers, waking threads costs as much as encoding. A user's maximum overrides it.
    owner.set_min_output_buffer(0, limits::modem_buffer_items);
}

void burst_sender::set_mode(const std::string& modulation, const std::string& code_rate)
{
    kernel::check_mode(modulation, code_rate);
    const std::lock_guard lock(d_mutex);
    d_modulation = modulation;
    d_code_rate = code_rate;
}

void burst_sender::take_mode(const pmt::pmt_t& message)
{
    std::unique_lock lock(d_mutex);
    std::map<std::string, std::string> mode{{"modulation", d_modulation},
                                            {"code_rate", d_code_rate}};
    lock.unlock();
    try {
        const bool is_entry = pmt::is_pair(message) && pmt::is_symbol(pmt::car(message));
        bool named = false;
        for (auto& [key, value] : mode) {
            const pmt::pmt_t given =
                pmt::assv(pmt::intern(key), is_entry ? pmt::list1(message) : message);
            if (pmt::is_pair(given))
                value = pmt::symbol_to_string(pmt::cdr(given)), named = true;
        }
        kernel::require(named, "it names neither modulation nor code_rate");
        set_mode(mode["modulation"], mode["code_rate"]);
    } catch (const std::logic_error& error) {
        gr::logger(d_owner.name()).warn("ignored a mode message: {}", error.what());
    }
}

int burst_sender::send(gr_complex* out, int room, const supply& next)
{
    int done = 0;
    while (done < room) {
        if (!d_unsent) {
            if (auto burst = next_burst(next))
                encode(std::move(*burst), out + done, done, room);
            else if (std::exchange(d_owes_flush, false))
                begin_flush(done);
            else
                break;
        }
        const int count = std::min(room - done, d_unsent);
        if (!d_held.empty())
            std::copy_n(d_held.end() - d_unsent, count, out + done);
        done += count;
        if ((d_unsent -= count) == 0)
            tag(done - 1, "tx_eob", pmt::PMT_T);
    }
    d_written += done;
    const unsigned buffer_size = d_owner.detail()->output(0)->bufsize();
    while (!d_in_buffer.empty() && d_in_buffer.front().start + buffer_size < d_written)
        d_in_buffer.pop_front();
    return done;
}

void burst_sender::take_back()
{
    if (!d_owner.detail() || !d_owner.detail()->noutputs())
        return;
    const auto buffer = d_owner.detail()->output(0);
    uint64_t unread = 0;
    for (size_t k = 0; k < buffer->nreaders(); k++) {
        const uint64_t behind = buffer->nitems_written() - buffer->reader(k)->nitems_read();
        buffer->reader(k)->update_read_pointer(behind);
        unread = std::max(unread, behind);
    }
    if (unread)
        d_unsent = 0;
    for (; !d_in_buffer.empty(); d_in_buffer.pop_back())
        if (d_in_buffer.back().start + unread >= d_written)
            d_again.push_front(std::move(d_in_buffer.back()));
}

std::optional<burst_sender::burst> burst_sender::next_burst(const supply& next)
{
    if (!d_again.empty()) {
        burst again = std::move(d_again.front());
        d_again.pop_front();
        return again;
    }
    auto job = next();
    if (!job)
        return std::nullopt;
    const std::lock_guard lock(d_mutex);
    return burst{std::move(*job), d_modulation, d_code_rate, uint16_t(d_sent++), 0};
}

void burst_sender::encode(burst burst, gr_complex* out, int offset, int room)
{
    const int end = d_padding.before +
                    d_kernel.burst_size(burst.payload.size(), burst.modulation, burst.code_rate);
    d_unsent =
        (end + d_padding.after + d_padding.multiple - 1) / d_padding.multiple * d_padding.multiple;
    // A burst that fits is written straight to the output.
    d_held.resize(offset + d_unsent <= room ? 0 : d_unsent);
    gr_complex* samples = d_held.empty() ? out : d_held.data();
    std::fill_n(samples, d_padding.before, 0);
    d_kernel.encode(burst.payload, burst.modulation, burst.code_rate, burst.sequence,
                    samples + d_padding.before, d_full_power);
    std::fill(samples + end, samples + d_unsent, 0);
    tag_start(offset);
    d_owes_flush = d_padding.flush;
    if (burst.time)
        tag(offset, "tx_time", time_to_pmt(*burst.time));
    burst.start = d_written + offset;
    d_in_buffer.push_back(std::move(burst));
}

void burst_sender::begin_flush(int offset)
{
    d_held.assign(d_unsent = d_padding.flush, 0);
    tag_start(offset);
}

void burst_sender::tag_start(int offset)
{
    tag(offset, "packet_len", pmt::from_long(d_unsent));
    tag(offset, "tx_sob", pmt::PMT_T);
}

void burst_sender::tag(int offset, const char* key, const pmt::pmt_t& value)
{
    gr::tag_t tag;
    tag.offset = d_owner.nitems_written(0) + offset;
    tag.key = pmt::intern(key);
    tag.value = value;
    d_owner.detail()->add_item_tag(0, tag);
}

} // namespace gr::vofdm
