#include <gnuradio/vofdm/kernel/pilots.h>
#include <gnuradio/vofdm/pilot_inserter.h>

namespace gr::vofdm {
namespace {

class pilot_inserter_impl : public pilot_inserter
{
public:
    explicit pilot_inserter_impl(const kernel::config& config)
        : pilot_inserter("pilot_inserter", port_of<gr_complex>(config.data_points()),
                         port_of<gr_complex>(config.symbol_size())),
          d_config(config),
          d_pilots(kernel::pilots_of(config))
    {
    }

private:
    void process(const void* in, void* out) override
    {
        kernel::insert_pilots(static_cast<const gr_complex*>(in), d_pilots.data(), d_config,
                              static_cast<gr_complex*>(out));
    }

    const kernel::config d_config;
    const std::vector<gr_complex> d_pilots;
};

} // namespace

pilot_inserter::sptr pilot_inserter::make(const kernel::config& config)
{
    return gnuradio::make_block_sptr<pilot_inserter_impl>(config.checked());
}

} // namespace gr::vofdm
