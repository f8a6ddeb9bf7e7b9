#include "length_pmt.h"
#include <gnuradio/vofdm/kernel/constellation.h>
#include <gnuradio/vofdm/vb_mapper.h>

namespace gr::vofdm {
namespace {

class vb_mapper_impl : public vb_mapper
{
public:
    vb_mapper_impl(const kernel::config& config, bool pad)
        : vb_mapper("vb_mapper", port_of<uint8_t>(config.data_bytes()),
                    port_of<gr_complex>(config.data_points())),
          d_bytes(config.data_bytes()),
          d_points(config.data_points()),
          d_constellation(config.modulation)
    {
        complete_up_to(pad ? d_bytes : 0);
        d_advice = pad ? "" : "; set pad to send them too";
    }

protected:
    void process(const void* in, void* out) override
    {
        kernel::map_bytes(static_cast<const uint8_t*>(in), d_bytes, d_constellation,
                          static_cast<gr_complex*>(out), d_points);
        // In the middle, the tag stays in its symbol through a channel that moves it a little.
        if (zeros_added() && !is_within_packet())
            tag_symbol(pmt::intern("padding"), pmt::from_long(zeros_added()), d_points / 2);
    }

    const int d_bytes;
    const int d_points;
    const kernel::constellation d_constellation;
};

//! Gives each packet of a tagged stream whole symbols.
class packet_mapper : public vb_mapper_impl
{
public:
    packet_mapper(const kernel::config& config, const std::string& length_tag)
        : vb_mapper_impl(config, false), d_key(pmt::intern(length_tag))
    {
        d_advice = ", or the rest of a packet";
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = std::clamp<int64_t>(d_bytes_left, 1, d_bytes);
    }

private:
    int items_to_take(uint64_t first, int available) override
    {
        if (!d_bytes_left && available) {
            d_bytes_left = length_at(first, std::min(available, d_bytes));
            d_starting = packet{d_key, d_bytes_left, (d_bytes_left + d_bytes - 1) / d_bytes};
        }
        const int wanted = std::min<int64_t>(d_bytes_left, d_bytes);
        if (available < wanted)
            return 0;
        d_bytes_left -= wanted;
        return wanted;
    }

    std::optional<packet> starting_packet() override { return std::exchange(d_starting, {}); }

    //! Bytes without a length make a packet of their own: `most`, or up to the next that has one.
    int64_t length_at(uint64_t first, int most)
    {
        std::vector<gr::tag_t> tags;
        get_tags_in_range(tags, 0, first, first + most, d_key);
        for (const gr::tag_t& tag : tags) {
            const int64_t length = length_in(tag.value);
            if (length && tag.offset == first)
                return length;
            if (length)
                most = std::min<int>(most, tag.offset - first);
        }
        if (!std::exchange(d_warned, true))
            d_logger->warn("bytes came without a '{}' tag that gives a length; they go out in "
                           "packets of up to a symbol",
                           pmt::symbol_to_string(d_key));
        return most;
    }

    const pmt::pmt_t d_key;
    int64_t d_bytes_left = 0;
    std::optional<packet> d_starting;
    bool d_warned = false;
};

} // namespace

vb_mapper::sptr vb_mapper::make(const kernel::config& config, bool pad,
                                const std::string& length_tag)
{
    if (!length_tag.empty())
        return gnuradio::make_block_sptr<packet_mapper>(config.checked(), length_tag);
    return gnuradio::make_block_sptr<vb_mapper_impl>(config.checked(), pad);
}

} // namespace gr::vofdm
