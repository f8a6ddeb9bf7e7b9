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
        check(estimate);
        const pmt::pmt_t value = channel_to_pmt(estimate);
        tag_symbol(d_key, value);
        if (!pmt::is_null(message_subscribers(d_key)))
            message_port_pub(d_key, pmt::cons(value, taps_for_display(estimate, d_span)));
        const std::lock_guard lock(d_mutex);
        d_latest = value;
    }

    void check(const kernel::channel_estimate& estimate)
    {
        double explained = 0;
        for (const kernel::cdouble& gain : estimate.gains)
            explained += std::norm(gain);
        d_poor_less_good += estimate.noise_var > explained ? 1 : -1;
        d_poor_less_good = std::max(d_poor_less_good, -patience);
        if (d_poor_less_good > 0 && !std::exchange(d_warned, true))
            d_logger->warn(
                "the estimate leaves most of the signal unexplained. Likely causes: the stream "
                "does not start at a symbol; paths lie past the prefix, or are more than "
                "max_taps; a carrier offset; the two ends differ in their configuration; or an "
                "SNR below 0 dB");
    }

    static constexpr int patience = 8; // symbols of a passing fade
    const pmt::pmt_t d_key = pmt::intern("channel");
    const int d_span;
    kernel::channel_estimator d_kernel;
    int d_poor_less_good = 0;
    bool d_warned = false;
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
