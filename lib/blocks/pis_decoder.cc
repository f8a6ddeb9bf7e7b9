#include "channel_pmt.h"
#include <gnuradio/vofdm/kernel/detector.h>
#include <gnuradio/vofdm/kernel/pilots.h>
#include <gnuradio/vofdm/pis_decoder.h>

namespace gr::vofdm {
namespace {

class pis_decoder_impl : public pis_decoder
{
public:
    pis_decoder_impl(const kernel::config& config, const kernel::detection& detection, bool soft,
                     const std::string& channel_tag, const kernel::paths& known, double noise_var)
        : pis_decoder("pis_decoder", port_of<gr_complex>(config.symbol_size()),
                      soft ? port_of<float>(8 * config.data_bytes())
                           : port_of<gr_complex>(config.data_points())),
          d_key(pmt::intern(channel_tag)),
          d_num_llrs(soft ? 8 * config.data_bytes() : 0),
          d_blocks(kernel::data_blocks(config.num_blocks, config.num_pilots)),
          d_rotation(config.num_blocks, config.block_size),
          d_kernel(config.num_blocks, config.block_size, config.modulation, detection),
          d_spectrum(config.symbol_size()),
          d_llrs(soft ? config.data_points() * d_kernel.bits() : 0)
    {
        if (!known.delays.empty())
            use(known, noise_var);
    }

    uint64_t empty_sets() const override { return d_empty_sets; }
    uint64_t fallbacks() const override { return d_fallbacks; }

    bool stop() override
    {
        if (d_fallbacks)
            d_logger->warn("a cheaper detector decided " + std::to_string(d_fallbacks) +
                           " vector blocks");
        return pis_decoder::stop();
    }

private:
    void use(const kernel::paths& channel, double noise_var)
    {
        d_kernel.set_channel(kernel::frequency_response(channel, d_spectrum.size()).data(),
                             noise_var, kernel::between_samples(channel));
        d_informed = true;
    }

    void read_tags()
    {
        const gr::tag_t* latest = nullptr;
        for (const gr::tag_t& tag : symbol_tags())
            latest = pmt::eq(tag.key, d_key) ? &tag : latest;
        if (latest && std::exchange(d_last_tag, latest->value) == latest->value)
            return; // an estimate that is being held
        if (const auto channel = latest ? channel_from_pmt(latest->value) : std::nullopt)
            use(*channel, channel->noise_var);
        else if (latest)
            d_logger->warn("ignored a channel tag without delays, gains and noise_var");
        if (!std::exchange(d_informed, true))
            d_logger->warn("no channel tag, so the output is zeros; put an estimator before this "
                           "block, or give it a known channel");
    }

    void process(const void* in, void* out) override
    {
        read_tags();
        d_rotation.to_spectrum(static_cast<const gr_complex*>(in), d_spectrum.data());
        if (d_num_llrs) {
            d_kernel.llrs(d_spectrum.data(), d_blocks, d_llrs.data());
            std::copy_n(d_llrs.begin(), d_num_llrs, static_cast<float*>(out));
        } else {
            d_kernel.detect(d_spectrum.data(), d_blocks, static_cast<gr_complex*>(out));
        }
        d_empty_sets = d_kernel.empty_sets();
        if (d_kernel.fallbacks() && !d_fallbacks)
            d_logger->warn("the search is too wide for some vector blocks, so a cheaper detector "
                           "decides them; fallbacks() counts them");
        d_fallbacks = d_kernel.fallbacks();
    }

    const pmt::pmt_t d_key;
    const int d_num_llrs;
    const std::vector<int> d_blocks;
    kernel::rotation d_rotation;
    kernel::detector d_kernel;
    std::vector<gr_complex> d_spectrum;
    std::vector<float> d_llrs;
    pmt::pmt_t d_last_tag;
    bool d_informed = false;
    std::atomic<uint64_t> d_empty_sets{0};
    std::atomic<uint64_t> d_fallbacks{0};
};

} // namespace

pis_decoder::sptr pis_decoder::make(const kernel::config& config,
                                    const kernel::detection& detection, bool soft,
                                    const std::string& channel_tag, const kernel::paths& known,
                                    double noise_var)
{
    return gnuradio::make_block_sptr<pis_decoder_impl>(config.checked(), detection, soft,
                                                       channel_tag, known, noise_var);
}

} // namespace gr::vofdm
