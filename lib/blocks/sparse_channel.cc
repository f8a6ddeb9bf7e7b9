#include "channel_pmt.h"
#include <gnuradio/vofdm/sparse_channel.h>

#include <atomic>

namespace gr::vofdm {
namespace {

class sparse_channel_impl : public sparse_channel
{
public:
    sparse_channel_impl(const kernel::config& config, const kernel::channel& channel, double snr_db,
                        uint64_t seed)
        : sparse_channel("sparse_channel", port_of<gr_complex>(config.symbol_samples()),
                         port_of<gr_complex>(config.symbol_samples())),
          d_kernel(config, channel, snr_db, seed),
          d_seed(seed)
    {
        message_port_register_in(pmt::intern("redraw"));
        set_msg_handler(pmt::intern("redraw"), [this](const pmt::pmt_t&) { redraw(); });
    }

    void set_channel(const kernel::channel& channel) override
    {
        const std::lock_guard lock(d_mutex);
        d_kernel.set_channel(channel, d_seed);
    }

    void set_seed(uint64_t seed) override
    {
        const std::lock_guard lock(d_mutex);
        d_kernel.set_channel(d_kernel.model(), d_seed = seed);
    }

    void redraw() override
    {
        const std::lock_guard lock(d_mutex);
        d_kernel.set_channel(d_kernel.model(), ++d_seed);
    }

    void set_snr_db(double snr_db) override
    {
        const std::lock_guard lock(d_mutex);
        d_kernel.set_snr_db(snr_db);
    }

    pmt::pmt_t channel() override
    {
        const std::lock_guard lock(d_mutex);
        return describe();
    }

    bool is_running() const override { return d_is_running; }

    bool start() override
    {
        d_is_running = true;
        return sparse_channel::start();
    }

    bool stop() override
    {
        d_is_running = false;
        return sparse_channel::stop();
    }

private:
    pmt::pmt_t describe() const { return channel_to_pmt(d_kernel.rays()); }

    void process(const void* in, void* out) override
    {
        const std::lock_guard lock(d_mutex);
        d_kernel.apply(static_cast<const gr_complex*>(in), static_cast<gr_complex*>(out));
        tag_symbol(d_key, describe());
    }

    const pmt::pmt_t d_key = pmt::intern("true_channel");
    std::atomic<bool> d_is_running{false};
    std::mutex d_mutex;
    kernel::sparse_channel d_kernel;
    uint64_t d_seed;
};

} // namespace

sparse_channel::sptr sparse_channel::make(const kernel::config& config,
                                          const kernel::channel& channel, double snr_db,
                                          uint64_t seed)
{
    return gnuradio::make_block_sptr<sparse_channel_impl>(config.checked(), channel, snr_db, seed);
}

} // namespace gr::vofdm
