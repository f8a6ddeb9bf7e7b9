#include "channel_pmt.h"
#include "input_end.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/vofdm/symbol_block.h>

namespace gr::vofdm {

symbol_block::symbol_block(const std::string& name, port input, port output, int num_inputs)
    : gr::sync_block(name, io_signature::make(num_inputs, num_inputs, input.item_size),
                     io_signature::make(1, 1, output.item_size)),
      d_input(input),
      d_output(output)
{
    if (input.items < 1 || output.items < 1)
        throw std::invalid_argument("a symbol carries less than one byte; raise num_blocks");
    set_relative_rate(uint64_t(output.items), uint64_t(input.items));
    set_output_multiple(output.items);
    set_tag_propagation_policy(TPP_DONT);
}

int symbol_block::fixed_rate_ninput_to_noutput(int ninput)
{
    return std::min<int64_t>(ninput / d_input.items, INT_MAX / d_output.items) * d_output.items;
}

int symbol_block::fixed_rate_noutput_to_ninput(int noutput)
{
    return std::min<int64_t>(noutput / d_output.items, INT_MAX / d_input.items) * d_input.items;
}

void symbol_block::forecast(int noutput_items, gr_vector_int& required)
{
    required.assign(required.size(), fixed_rate_noutput_to_ninput(noutput_items));
    if (d_completable && noutput_items == d_output.items)
        if (const int left = items_before_end(*this).value_or(0);
            left && left + d_completable >= d_input.items)
            required[0] = std::min(required[0], left);
}

int symbol_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                               gr_vector_const_void_star& input_items,
                               gr_vector_void_star& output_items)
{
    const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
    auto* out = static_cast<char*>(output_items[0]);
    int produced = 0;
    d_inputs = &input_items;
    d_consumed = 0;
    for (int room = noutput_items; room >= d_output.items; room -= d_output.items) {
        const int taken = items_to_take(nitems_read(0) + d_consumed, available - d_consumed);
        if (!taken)
            break;
        d_output_offset = nitems_written(0) + produced;
        produced += run_symbol(taken, out + size_t(produced) * d_output.item_size);
        d_consumed += taken;
    }
    consume_each(d_consumed);
    return produced;
}

// The scheduler calls general_work. This is for the sake of sync_block.
int symbol_block::work(int noutput_items, gr_vector_const_void_star& input_items,
                       gr_vector_void_star& output_items)
{
    gr_vector_int ninput_items(input_items.size(), fixed_rate_noutput_to_ninput(noutput_items));
    return general_work(noutput_items, ninput_items, input_items, output_items);
}

// A call starts with less than a symbol only if `forecast` has seen the input end.
int symbol_block::items_to_take(uint64_t, int available)
{
    return available >= d_input.items ? d_input.items : d_consumed ? 0 : available;
}

int symbol_block::run_symbol(int taken, char* out)
{
    const uint64_t first = nitems_read(0) + d_consumed;
    get_tags_in_range(d_tags, 0, first, first + taken);
    if (const auto started = starting_packet())
        start_packet(*started);
    const int count =
        is_within_packet() ? std::min<int64_t>(d_packet_left, d_output.items) : d_output.items;
    pass_tags(first, count);

    const auto* in = static_cast<const char*>(symbol_at(0));
    d_zeros_added = d_input.items - taken;
    if (d_zeros_added) {
        d_completed.assign(in, in + size_t(taken) * d_input.item_size);
        d_completed.resize(size_t(d_input.items) * d_input.item_size);
    }
    process(d_zeros_added ? d_completed.data() : in, out);
    d_packet_left = std::max<int64_t>(d_packet_left - count, 0);
    return std::min(count, d_output.items - std::exchange(d_shortened, 0));
}

std::optional<symbol_block::packet> symbol_block::starting_packet()
{
    for (const gr::tag_t& tag : d_tags) {
        if (!pmt::eq(tag.key, d_packet_key))
            continue;
        const auto entry = [&](const char* key) {
            return pmt::dict_ref(tag.value, pmt::intern(key), pmt::PMT_NIL);
        };
        try {
            const packet found{pmt::intern(pmt::symbol_to_string(entry("length_tag"))),
                               pmt::to_long(entry("bytes")), pmt::to_long(entry("symbols"))};
            if (0 < found.symbols && found.symbols <= found.bytes && found.bytes <= INT_MAX)
                return found;
        } catch (const std::logic_error&) {
        }
        d_logger->warn("ignored a vofdm_packet tag that is not from vb_mapper");
    }
    return std::nullopt;
}

void symbol_block::start_packet(const packet& started)
{
    d_packet = started;
    d_packet_left = started.symbols * d_output.items;
    if (d_items_a_byte)
        d_packet_left = std::min(d_packet_left, started.bytes * d_items_a_byte);
    if (d_frames_anew)
        return;
    tag_symbol(d_length_key ? d_length_key : started.length_key, pmt::from_long(d_packet_left));
    if (d_items_a_byte)
        return;
    const pmt::pmt_t named = with(pmt::make_dict(), "length_tag", started.length_key);
    tag_symbol(d_packet_key, with(with(named, "bytes", pmt::from_long(started.bytes)), "symbols",
                                  pmt::from_long(started.symbols)));
}

void symbol_block::pass_tags(uint64_t first, int count)
{
    for (gr::tag_t tag : d_tags) {
        const bool is_a_length =
            pmt::eq(tag.key, d_packet.length_key) || pmt::eq(tag.key, d_length_key);
        if (pmt::eq(tag.key, d_packet_key) || (is_within_packet() && is_a_length))
            continue;
        tag.offset = d_output_offset + std::min<int64_t>(place_of(tag.offset - first), count - 1);
        add_item_tag(0, tag);
    }
}

int64_t symbol_block::place_of(int64_t item) const
{
    return rescaled(item, d_input.items, d_output.items);
}

// On the way down, it is the last place that the way up takes to `item` or before it.
int64_t symbol_block::rescaled(int64_t item, int from, int to)
{
    return to >= from ? item * to / from : ((item + 1) * to - 1) / from;
}

const void* symbol_block::symbol_at(int input) const
{
    return static_cast<const char*>((*d_inputs)[input]) + size_t(d_consumed) * d_input.item_size;
}

std::vector<gr::tag_t> symbol_block::symbol_tags_at(int input)
{
    std::vector<gr::tag_t> tags;
    const uint64_t first = nitems_read(input) + d_consumed;
    get_tags_in_range(tags, input, first, first + d_input.items);
    return tags;
}

bool symbol_block::stop()
{
    // A stream of samples that is stopped on its way always stops within a symbol.
    const bool matters = d_input.item_size == 1 || !d_advice.empty() || items_before_end(*this);
    if (const int left = detail()->input(0)->items_available();
        matters && left && left < d_input.items)
        d_logger->warn("{} {} were left over, since it takes {} at a time{}", left,
                       d_input.item_size == 1 ? "bytes" : "items", d_input.items, d_advice);
    return true;
}

void symbol_block::tag_symbol(const pmt::pmt_t& key, const pmt::pmt_t& value, int item)
{
    add_item_tag(0, d_output_offset + item, key, value);
}

} // namespace gr::vofdm
