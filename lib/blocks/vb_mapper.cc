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

private:
    void process(const void* in, void* out) override
    {
        kernel::map_bytes(static_cast<const uint8_t*>(in), d_bytes, d_constellation,
                          static_cast<gr_complex*>(out), d_points);
        // In the middle, the tag stays in its symbol through a channel that moves it a little.
        if (zeros_added())
            tag_symbol(pmt::intern("padding"), pmt::from_long(zeros_added()), d_points / 2);
    }

    const int d_bytes;
    const int d_points;
    const kernel::constellation d_constellation;
};

} // namespace

vb_mapper::sptr vb_mapper::make(const kernel::config& config, bool pad)
{
    return gnuradio::make_block_sptr<vb_mapper_impl>(config.checked(), pad);
}

} // namespace gr::vofdm
