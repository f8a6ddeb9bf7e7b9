#include "chain/antennas.h"
#include "channel_pmt.h"
#include "common/checks.h"
#include "next_setting.h"
#include <gnuradio/vofdm/kernel/detector.h>
#include <gnuradio/vofdm/kernel/pilots.h>
#include <gnuradio/vofdm/limits.h>
#include <gnuradio/vofdm/pis_decoder.h>

namespace gr::vofdm {
namespace {

class pis_decoder_impl : public pis_decoder
{
public:
    pis_decoder_impl(const kernel::config& config, const kernel::detection& detection, bool soft,
                     const std::string& channel_tag, const kernel::paths& known, double noise_var,
                     int antennas)
        : pis_decoder("pis_decoder", port_of<gr_complex>(config.symbol_size()),
                      soft ? port_of<float>(8 * config.data_bytes())
                           : port_of<gr_complex>(config.data_points()),
                      antennas),
          d_config(config),
          d_num_llrs(soft ? 8 * config.data_bytes() : 0),
          d_blocks(kernel::data_blocks(config.num_blocks, config.num_pilots)),
          d_rotation(config.num_blocks, config.block_size),
          d_kernel(detector_of(detection)),
          d_spectrum(config.symbol_size()),
          d_llrs(soft ? config.data_points() * d_kernel->bits() : 0),
          d_responses(antennas, d_spectrum),
          d_noise_vars(antennas),
          d_last_tags(antennas)
    {
        d_items_a_byte = soft ? 8 : 0;
        message_port_register_out(d_symbols);
        set_channel_source(channel_tag, known, noise_var);
    }

    void set_detection(const kernel::detection& detection) override
    {
        d_next_kernel.put(detector_of(detection));
    }

    void set_channel_source(const std::string& channel_tag, const kernel::paths& known,
                            double noise_var) override
    {
        kernel::require(known.delays.size() == known.gains.size(), "give one gain a delay");
        source next{pmt::intern(channel_tag), {}, kernel::between_samples(known), noise_var};
        if (!known.delays.empty())
            next.response = kernel::frequency_response(known, d_spectrum.size());
        d_next_source.put(std::move(next));
    }

    std::string method() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_method;
    }
    double candidates() const override { return d_candidates; }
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
    struct source {
        pmt::pmt_t key;
        std::vector<gr_complex> response; // empty if none is known
        bool between_samples;
        double noise_var;
    };

    std::unique_ptr<kernel::detector> detector_of(const kernel::detection& detection) const
    {
        return std::make_unique<kernel::detector>(d_config.num_blocks, d_config.block_size,
                                                  d_config.modulation, detection);
    }

    // A tag that came from a byte goes to that byte's first LLR.
    int64_t place_of(int64_t item) const override
    {
        const int points = d_config.data_points(), bytes = d_num_llrs / 8;
        const int64_t point = rescaled(item, d_config.symbol_size(), points);
        if (!d_num_llrs)
            return point;
        const int64_t byte = rescaled(point, points, bytes);
        return rescaled(byte, bytes, points) == point ? 8 * byte : point * d_num_llrs / points;
    }

    //! Says whether the detector now lacks a channel that is known.
    bool take_settings()
    {
        auto kernel = d_next_kernel.take();
        if (kernel)
            d_kernel = std::move(*kernel);
        const auto next = d_next_source.take();
        if (!next)
            return kernel && d_informed;
        d_key = next->key;
        d_last_tags.assign(d_last_tags.size(), nullptr);
        if (next->response.empty())
            return kernel && d_informed;
        d_responses.assign(d_responses.size(), next->response);
        d_noise_vars.assign(d_noise_vars.size(), next->noise_var);
        d_between_samples = next->between_samples;
        return true;
    }

    void note(int antenna, const kernel::paths& channel, double noise_var)
    {
        d_responses[antenna] = kernel::frequency_response(channel, d_spectrum.size());
        d_noise_vars[antenna] = noise_var;
        d_between_samples = kernel::between_samples(channel);
    }

    void use_channels()
    {
        d_informed = true;
        if (d_responses.size() == 1)
            return d_kernel->set_channel(d_responses[0].data(), d_noise_vars[0], d_between_samples);
        d_combiner.emplace(d_responses, d_noise_vars);
        d_kernel->set_channel(d_combiner->response.data(), d_combiner->noise_var, true);
    }

    void combine_inputs()
    {
        std::vector<gr_complex> own(d_spectrum.size());
        std::fill(d_spectrum.begin(), d_spectrum.end(), 0);
        for (size_t antenna = 0; antenna < d_responses.size(); antenna++) {
            d_rotation.to_spectrum(static_cast<const gr_complex*>(symbol_at(antenna)), own.data());
            d_combiner->add(antenna, own.data(), d_spectrum.data());
        }
    }

    //! Says whether they tell of a new channel.
    bool read_tags_of(int antenna, const std::vector<gr::tag_t>& tags)
    {
        const gr::tag_t* latest = nullptr;
        for (const gr::tag_t& tag : tags)
            latest = pmt::eq(tag.key, d_key) ? &tag : latest;
        if (!latest || std::exchange(d_last_tags[antenna], latest->value) == latest->value)
            return false; // none, or an estimate that is being held
        const auto channel = channel_from_pmt(latest->value);
        if (channel)
            note(antenna, *channel, channel->noise_var);
        else
            d_logger->warn("ignored a channel tag without delays, gains and noise_var");
        return channel.has_value();
    }

    void read_tags()
    {
        bool changed = take_settings();
        changed |= read_tags_of(0, symbol_tags());
        for (size_t antenna = 1; antenna < d_responses.size(); antenna++)
            changed |= read_tags_of(antenna, symbol_tags_at(antenna));
        if (changed)
            use_channels();
        if (!std::exchange(d_informed, true))
            d_logger->warn("no channel tag, so the output is zeros; put an estimator before this "
                           "block, or give it a known channel");
    }

    void process(const void* in, void* out) override
    {
        read_tags();
        if (d_combiner)
            combine_inputs();
        else
            d_rotation.to_spectrum(static_cast<const gr_complex*>(in), d_spectrum.data());
        const uint64_t empty_sets = d_kernel->empty_sets(), fallbacks = d_kernel->fallbacks(),
                       candidates = d_kernel->candidates();
        if (d_num_llrs) {
            d_kernel->llrs(d_spectrum.data(), d_blocks, d_llrs.data());
            std::copy_n(d_llrs.begin(), d_num_llrs, static_cast<float*>(out));
        } else {
            d_kernel->detect(d_spectrum.data(), d_blocks, static_cast<gr_complex*>(out));
        }
        d_empty_sets += d_kernel->empty_sets() - empty_sets;
        d_candidates = double(d_kernel->candidates() - candidates) / d_blocks.size();
        if (d_kernel->fallbacks() && !d_fallbacks)
            d_logger->warn("the search is too wide for some vector blocks, so a cheaper detector "
                           "decides them; fallbacks() counts them");
        d_fallbacks += d_kernel->fallbacks() - fallbacks;
        if (!pmt::is_null(message_subscribers(d_symbols)))
            show_points();
        const std::lock_guard lock(d_mutex);
        d_method = d_kernel->method();
    }

    void show_points()
    {
        std::vector<gr_complex> points(d_config.data_points());
        d_kernel->equalize(d_spectrum.data(), d_blocks, points.data());
        for (gr_complex& point : points) // a display cannot scale itself to anything else
            point = std::isfinite(std::norm(point)) ? point : 0;
        message_port_pub(d_symbols,
                         pmt::cons(pmt::make_dict(), pmt::init_c32vector(points.size(), points)));
    }

    const kernel::config d_config;
    const pmt::pmt_t d_symbols = pmt::intern("symbols");
    pmt::pmt_t d_key;
    const int d_num_llrs;
    const std::vector<int> d_blocks;
    kernel::rotation d_rotation;
    std::unique_ptr<kernel::detector> d_kernel;
    next_setting<std::unique_ptr<kernel::detector>> d_next_kernel;
    next_setting<source> d_next_source;
    std::vector<gr_complex> d_spectrum;
    std::vector<float> d_llrs;
    // One of each for an antenna.
    std::vector<std::vector<gr_complex>> d_responses;
    std::vector<double> d_noise_vars;
    std::vector<pmt::pmt_t> d_last_tags;
    std::optional<kernel::antenna_combiner> d_combiner;
    bool d_between_samples = false, d_informed = false;
    std::atomic<uint64_t> d_empty_sets{0};
    std::atomic<uint64_t> d_fallbacks{0};
    std::atomic<double> d_candidates{0};
    mutable std::mutex d_mutex;
    std::string d_method = "none";
};

} // namespace

pis_decoder::sptr pis_decoder::make(const kernel::config& config,
                                    const kernel::detection& detection, bool soft,
                                    const std::string& channel_tag, const kernel::paths& known,
                                    double noise_var, int antennas)
{
    kernel::in_range("antennas", antennas, 1, limits::max_antennas);
    return gnuradio::make_block_sptr<pis_decoder_impl>(config.checked(), detection, soft,
                                                       channel_tag, known, noise_var, antennas);
}

} // namespace gr::vofdm
