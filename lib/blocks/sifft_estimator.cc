#include "channel_pmt.h"
#include "common/checks.h"
#include "next_setting.h"
#include <gnuradio/vofdm/kernel/moving.h>
#include <gnuradio/vofdm/sifft_estimator.h>

#include <functional>

namespace gr::vofdm {
namespace {

class sifft_estimator_impl : public sifft_estimator
{
public:
    sifft_estimator_impl(const kernel::config& config, int max_taps, const std::string& method,
                         bool refit, uint64_t seed, int every)
        : sifft_estimator("sifft_estimator", port_of<gr_complex>(config.symbol_size()),
                          port_of<gr_complex>(config.symbol_size())),
          d_config(config),
          d_now(estimation_of(max_taps, method, refit, seed, every))
    {
        message_port_register_out(d_key);
    }

    void set_estimation(int max_taps, const std::string& method, bool refit, uint64_t seed,
                        int every) override
    {
        d_next.put(estimation_of(max_taps, method, refit, seed, every));
    }

    pmt::pmt_t channel() override
    {
        const std::lock_guard lock(d_mutex);
        return d_latest;
    }

private:
    struct estimation {
        std::function<kernel::channel_estimate(const gr_complex*)> estimate;
        int every;
    };

    estimation estimation_of(int max_taps, const std::string& method, bool refit, uint64_t seed,
                             int every) const
    {
        kernel::in_range("every", every, 1, INT_MAX);
        const auto by = [](auto own) {
            return [own](const gr_complex* blocks) mutable { return own.estimate(blocks); };
        };
        if (!d_config.is_embedded())
            return {by(kernel::channel_estimator(d_config, max_taps, method, refit, seed)), every};
        kernel::require(every == 1, "an embedded pilot's estimate serves one symbol");
        return {by(kernel::embedded_estimator(d_config, method)), every};
    }

    void process(const void* in, void* out) override
    {
        const auto* blocks = static_cast<const gr_complex*>(in);
        std::copy_n(blocks, d_config.symbol_size(), static_cast<gr_complex*>(out));
        const auto starts_burst = [this](const gr::tag_t& tag) {
            return pmt::eq(tag.key, d_burst);
        };
        if (auto next = d_next.take()) {
            d_now = std::move(*next);
            d_held = 0;
        }
        if (d_held == d_now.every ||
            std::any_of(symbol_tags().begin(), symbol_tags().end(), starts_burst))
            d_held = 0;
        if (d_held++ == 0) {
            check(d_estimate = d_now.estimate(blocks));
            check_guard(blocks);
            const std::lock_guard lock(d_mutex);
            d_latest = estimate_to_pmt(d_estimate);
        }
        tag_symbol(d_key, d_latest);
        if (!pmt::is_null(message_subscribers(d_key)))
            message_port_pub(
                d_key,
                pmt::cons(d_latest, taps_for_display(d_estimate.at(d_config.symbol_size() / 2.0),
                                                     d_config.cp_len + 1)));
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

    void check_guard(const gr_complex* blocks)
    {
        if (!d_config.is_embedded() || d_warned_of_guard)
            return;
        if (const int delay = kernel::echo_past_guard(blocks, d_config)) {
            d_warned_of_guard = true;
            d_logger->warn("the pilot has an echo at the delay " + std::to_string(delay) +
                           ", past the " + std::to_string(d_config.guard()) +
                           " that its guard holds; raise num_pilots");
        }
    }

    static constexpr int patience = 8; // symbols of a passing fade
    const pmt::pmt_t d_key = pmt::intern("channel");
    const pmt::pmt_t d_burst = pmt::intern("burst");
    const kernel::config d_config;
    estimation d_now;
    next_setting<estimation> d_next;
    int d_held = 0; // symbols that the estimate has served
    kernel::channel_estimate d_estimate;
    int d_poor_less_good = 0;
    bool d_warned = false, d_warned_of_guard = false;
    std::mutex d_mutex;
    pmt::pmt_t d_latest = estimate_to_pmt({});
};

} // namespace

sifft_estimator::sptr sifft_estimator::make(const kernel::config& config, int max_taps,
                                            const std::string& method, bool refit, uint64_t seed,
                                            int every)
{
    return gnuradio::make_block_sptr<sifft_estimator_impl>(config.checked(), max_taps, method,
                                                           refit, seed, every);
}

} // namespace gr::vofdm
