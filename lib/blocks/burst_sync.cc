#include <gnuradio/io_signature.h>
#include <gnuradio/vofdm/burst_sync.h>
#include <gnuradio/vofdm/kernel/stage_bursts.h>

#include <atomic>
#include <cmath>

namespace gr::vofdm {
namespace {

template <class Kernel>
class burst_sync_impl : public burst_sync
{
public:
    burst_sync_impl(std::unique_ptr<Kernel> sync, int symbol_samples)
        : gr::block("burst_sync", io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_kernel(std::move(sync))
    {
        set_output_multiple(symbol_samples);
        set_tag_propagation_policy(TPP_DONT);
    }

    double snr_db() const override { return d_snr_db; }

    void forecast(int, gr_vector_int& required) override { required[0] = d_ready.empty(); }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (d_ready.empty()) {
            d_ready = d_kernel->push_described(static_cast<const gr_complex*>(input_items[0]),
                                               ninput_items[0]);
            consume_each(ninput_items[0]);
        }
        int done = 0;
        for (; !d_ready.empty() && done < noutput_items; d_ready.pop_front()) {
            const auto& samples = d_ready.front().samples;
            if (d_ready.front().index == 0)
                announce(d_ready.front().burst, nitems_written(0) + done);
            std::copy(samples.begin(), samples.end(),
                      static_cast<gr_complex*>(output_items[0]) + done);
            done += samples.size();
        }
        return done;
    }

private:
    void announce(const kernel::burst_sync::burst_info& burst, uint64_t item)
    {
        d_snr_db = burst.snr_db;
        add_item_tag(0, item, pmt::intern("burst"), pmt::PMT_T);
        add_item_tag(0, item, pmt::intern("snr_db"), pmt::from_double(burst.snr_db));
        add_item_tag(0, item, pmt::intern("cfo"), pmt::from_double(burst.cfo));
    }

    std::atomic<double> d_snr_db{NAN};
    const std::unique_ptr<Kernel> d_kernel;
    std::deque<kernel::burst_sync::described_symbol> d_ready;
};

} // namespace

burst_sync::sptr burst_sync::make(const kernel::numerology& numerology, int cp_len, int num_symbols)
{
    auto sync = std::make_unique<kernel::burst_sync>(numerology, cp_len, num_symbols);
    return gnuradio::make_block_sptr<burst_sync_impl<kernel::burst_sync>>(
        std::move(sync), cp_len + numerology.symbol_size());
}

burst_sync::sptr burst_sync::make_embedded(const kernel::config& config, int num_symbols)
{
    auto sync = std::make_unique<kernel::embedded_sync>(config, num_symbols);
    return gnuradio::make_block_sptr<burst_sync_impl<kernel::embedded_sync>>(
        std::move(sync), config.symbol_samples());
}

} // namespace gr::vofdm
