#include "channel_pmt.h"
#include <gnuradio/vofdm/sifft_estimator.h>

namespace gr::vofdm {
namespace {

class sifft_estimator_impl : public sifft_estimator
{
public:
    sifft_estimator_impl(const kernel::config& config, int max_taps, const std::string& method,
                         bool refit, uint64_t seed)
        : sifft_estimator("sifft_estimator", port_of<gr_complex>(config.symbol_size()),
                          port_of<gr_complex>(config.symbol_size())),
          d_span(config.cp_len + 1),
          d_kernel(config, max_taps, method, refit, seed)
    {
        message_port_register_out(d_key);
    }

    pmt::pmt_t channel() override
    {
        const std::lock_guard lock(d_mutex);
        return d_latest;
    }

private:
    void process(const void* in, void* out) override
    {
        const auto* blocks = static_cast<const gr_complex*>(in);
        std::copy_n(blocks, d_kernel.symbol_size(), static_cast<gr_complex*>(out));
        const auto estimate = d_kernel.estimate(blocks);
        const pmt::pmt_t value = channel_to_pmt(estimate);
        tag_symbol(d_key, value);
        if (!pmt::is_null(message_subscribers(d_key)))
            message_port_pub(d_key, pmt::cons(value, taps_for_display(estimate, d_span)));
        const std::lock_guard lock(d_mutex);
        d_latest = value;
    }

    const pmt::pmt_t d_key = pmt::intern("channel");
    const int d_span;
    kernel::channel_estimator d_kernel;
    std::mutex d_mutex;
    pmt::pmt_t d_latest = channel_to_pmt({});
};

} // namespace

sifft_estimator::sptr sifft_estimator::make(const kernel::config& config, int max_taps,
                                            const std::string& method, bool refit, uint64_t seed)
{
    return gnuradio::make_block_sptr<sifft_estimator_impl>(config.checked(), max_taps, method,
                                                           refit, seed);
}

} // namespace gr::vofdm
