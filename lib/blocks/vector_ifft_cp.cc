#include <gnuradio/vofdm/kernel/transform.h>
#include <gnuradio/vofdm/vector_ifft_cp.h>

namespace gr::vofdm {
namespace {

class vector_ifft_cp_impl : public vector_ifft_cp
{
public:
    explicit vector_ifft_cp_impl(const kernel::config& config)
        : vector_ifft_cp("vector_ifft_cp", port_of<gr_complex>(config.symbol_size()),
                         port_of<gr_complex>(config.symbol_samples())),
          d_transform(config.num_blocks, config.block_size, config.cp_len)
    {
    }

private:
    void process(const void* in, void* out) override
    {
        d_transform.modulate(static_cast<const gr_complex*>(in), static_cast<gr_complex*>(out));
    }

    kernel::vector_transform d_transform;
};

} // namespace

vector_ifft_cp::sptr vector_ifft_cp::make(const kernel::config& config)
{
    return gnuradio::make_block_sptr<vector_ifft_cp_impl>(config.checked());
}

} // namespace gr::vofdm
