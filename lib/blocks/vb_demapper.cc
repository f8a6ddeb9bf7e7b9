#include <gnuradio/vofdm/kernel/constellation.h>
#include <gnuradio/vofdm/vb_demapper.h>

namespace gr::vofdm {
namespace {

class vb_demapper_impl : public vb_demapper
{
public:
    explicit vb_demapper_impl(const kernel::config& config)
        : vb_demapper("vb_demapper", port_of<gr_complex>(config.data_points()),
                      port_of<uint8_t>(config.data_bytes())),
          d_bytes(config.data_bytes()),
          d_points(config.data_points()),
          d_constellation(config.modulation)
    {
    }

private:
    void process(const void* in, void* out) override
    {
        kernel::demap_points(static_cast<const gr_complex*>(in), d_points, d_constellation,
                             static_cast<uint8_t*>(out));
        for (const gr::tag_t& tag : symbol_tags())
            if (pmt::eq(tag.key, d_padding_key) && pmt::is_integer(tag.value))
                shorten(std::clamp<long>(pmt::to_long(tag.value), 0, d_bytes));
    }

    const pmt::pmt_t d_padding_key = pmt::intern("padding");
    const int d_bytes;
    const int d_points;
    const kernel::constellation d_constellation;
};

} // namespace

vb_demapper::sptr vb_demapper::make(const kernel::config& config)
{
    return gnuradio::make_block_sptr<vb_demapper_impl>(config.checked());
}

} // namespace gr::vofdm
