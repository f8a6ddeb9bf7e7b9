#include <gnuradio/vofdm/kernel/transform.h>
#include <gnuradio/vofdm/vector_fft.h>

namespace gr::vofdm {
namespace {

class vector_fft_impl : public vector_fft
{
public:
    explicit vector_fft_impl(const kernel::config& config)
        : vector_fft("vector_fft", port_of<gr_complex>(config.symbol_samples()),
                     port_of<gr_complex>(config.symbol_size())),
          d_transform(config.num_blocks, config.block_size, config.cp_len)
    {
    }

private:
    void process(const void* in, void* out) override
    {
        d_transform.demodulate(static_cast<const gr_complex*>(in), static_cast<gr_complex*>(out));
    }

    kernel::vector_transform d_transform;
};

} // namespace

vector_fft::sptr vector_fft::make(const kernel::config& config)
{
    return gnuradio::make_block_sptr<vector_fft_impl>(config.checked());
}

} // namespace gr::vofdm
