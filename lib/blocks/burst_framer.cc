#include "common/checks.h"
#include <gnuradio/vofdm/burst_framer.h>
#include <gnuradio/vofdm/kernel/stage_bursts.h>

namespace gr::vofdm {
namespace {

template <class Kernel>
class burst_framer_impl : public burst_framer
{
public:
    burst_framer_impl(std::unique_ptr<Kernel> framer, int padding, bool pad)
        : burst_framer("burst_framer", port_of<gr_complex>(framer->input_size()),
                       port_of<gr_complex>(framer->burst_size() + 2 * padding)),
          d_kernel(std::move(framer)),
          d_padding(padding)
    {
        complete_up_to(pad ? d_kernel->input_size() : 0);
        d_frames_anew = true;
        d_advice = pad ? "" : "; set pad to send them too";
    }

private:
    void process(const void* in, void* out) override
    {
        const int length = d_kernel->burst_size() + 2 * d_padding;
        auto* burst = static_cast<gr_complex*>(out);
        std::fill_n(burst, length, 0);
        d_kernel->frame(static_cast<const gr_complex*>(in), burst + d_padding);
        tag_symbol(pmt::intern("packet_len"), pmt::from_long(length));
        tag_symbol(pmt::intern("tx_sob"), pmt::PMT_T);
        tag_symbol(pmt::intern("tx_eob"), pmt::PMT_T, length - 1);
    }

    const std::unique_ptr<Kernel> d_kernel;
    const int d_padding;
};

} // namespace

burst_framer::sptr burst_framer::make(const kernel::numerology& numerology, int cp_len,
                                      int num_symbols, int padding, bool pad, bool scramble)
{
    return gnuradio::make_block_sptr<burst_framer_impl<kernel::burst_framer>>(
        std::make_unique<kernel::burst_framer>(numerology, cp_len, num_symbols, scramble),
        kernel::in_range("padding", padding, 0, limits::max_padding), pad);
}

burst_framer::sptr burst_framer::make_embedded(const kernel::config& config, int num_symbols,
                                               int padding, bool pad)
{
    return gnuradio::make_block_sptr<burst_framer_impl<kernel::embedded_framer>>(
        std::make_unique<kernel::embedded_framer>(config, num_symbols),
        kernel::in_range("padding", padding, 0, limits::max_padding), pad);
}

} // namespace gr::vofdm
