#include "length_pmt.h"
#include <gnuradio/vofdm/kernel/constellation.h>
#include <gnuradio/vofdm/vb_demapper.h>

namespace gr::vofdm {
namespace {

class vb_demapper_impl : public vb_demapper
{
public:
    vb_demapper_impl(const kernel::config& config, const std::string& length_tag)
        : vb_demapper("vb_demapper", port_of<gr_complex>(config.data_points()),
                      port_of<uint8_t>(config.data_bytes())),
          d_bytes(config.data_bytes()),
          d_points(config.data_points()),
          d_constellation(config.modulation)
    {
        d_items_a_byte = 1;
        if (!length_tag.empty())
            d_length_key = pmt::intern(length_tag);
    }

private:
    // Symbols from elsewhere, as from a radio, make the packet that their length tag counts, or one
    // each.
    std::optional<packet> starting_packet() override
    {
        const auto known = vb_demapper::starting_packet();
        if (known || !d_length_key || is_within_packet())
            return known;
        int64_t symbols = 1;
        for (const gr::tag_t& tag : symbol_tags())
            if (pmt::eq(tag.key, d_length_key))
                symbols = std::max<int64_t>(length_in(tag.value) / d_points, 1);
        return packet{d_length_key, symbols * d_bytes - (symbols == 1 ? padding() : 0), symbols};
    }

    int padding() const
    {
        for (const gr::tag_t& tag : symbol_tags())
            if (pmt::eq(tag.key, d_padding_key) && pmt::is_integer(tag.value))
                return std::clamp<long>(pmt::to_long(tag.value), 0, d_bytes - bool(d_length_key));
        return 0;
    }

    void process(const void* in, void* out) override
    {
        kernel::demap_points(static_cast<const gr_complex*>(in), d_points, d_constellation,
                             static_cast<uint8_t*>(out));
        if (!is_within_packet())
            shorten(padding());
    }

    const pmt::pmt_t d_padding_key = pmt::intern("padding");
    const int d_bytes;
    const int d_points;
    const kernel::constellation d_constellation;
};

} // namespace

vb_demapper::sptr vb_demapper::make(const kernel::config& config, const std::string& length_tag)
{
    return gnuradio::make_block_sptr<vb_demapper_impl>(config.checked(), length_tag);
}

} // namespace gr::vofdm
