#include "chain/symbol_detector.h"
#include "channel_pmt.h"
#include "common/checks.h"
#include "common/numbers.h"
#include "next_setting.h"
#include <gnuradio/vofdm/limits.h>
#include <gnuradio/vofdm/pis_decoder.h>

#include <set>

namespace gr::vofdm {
namespace {

class pis_decoder_impl : public pis_decoder
{
public:
    pis_decoder_impl(const kernel::config& config, const kernel::detection& detection, bool soft,
                     const std::string& channel_tag, const kernel::paths& known, double noise_var,
                     int antennas, const std::vector<double>& dopplers)
        : pis_decoder("pis_decoder", port_of<gr_complex>(config.symbol_size()),
                      soft ? port_of<float>(8 * config.data_bytes())
                           : port_of<gr_complex>(config.data_points()),
                      antennas),
          d_config(config),
          d_num_llrs(soft ? 8 * config.data_bytes() : 0),
          d_kernel(detector_of(detection)),
          d_llrs(soft ? config.data_points() * kernel::bits_per_point(config.modulation) : 0),
          d_channels(antennas),
          d_inputs(antennas),
          d_last_tags(antennas)
    {
        d_items_a_byte = soft ? 8 : 0;
        message_port_register_out(d_symbols);
        set_channel_source(channel_tag, known, noise_var, dopplers);
    }

    void set_detection(const kernel::detection& detection) override
    {
        d_next_kernel.put(detector_of(detection));
    }

    void set_channel_source(const std::string& channel_tag, const kernel::paths& known,
                            double noise_var, const std::vector<double>& dopplers) override
    {
        kernel::require(known.delays.size() == known.gains.size(), "give one gain a delay");
        kernel::require(dopplers.empty() || dopplers.size() == known.delays.size(),
                        "give one shift a delay");
        d_next_source.put(
            {pmt::intern(channel_tag), {known, noise_var, "known", false, 0, dopplers}});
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
        kernel::channel_estimate known; // without paths if there is none
    };

    std::unique_ptr<kernel::symbol_detector> detector_of(const kernel::detection& detection) const
    {
        return std::make_unique<kernel::symbol_detector>(d_config, detection);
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

    //! Says whether the detector now lacks its channel.
    bool take_settings()
    {
        auto kernel = d_next_kernel.take();
        if (kernel)
            d_kernel = std::move(*kernel);
        const bool moved = move_known_paths();
        const auto next = d_next_source.take();
        if (!next)
            return kernel || moved;
        d_key = next->key;
        d_last_tags.assign(d_last_tags.size(), nullptr);
        d_is_known = !next->known.delays.empty();
        if (d_is_known)
            d_channels.assign(d_channels.size(), next->known);
        d_informed |= d_is_known;
        return true;
    }

    //! On to this symbol. Says whether there are any that move.
    bool move_known_paths()
    {
        if (!d_is_known || !d_channels[0].moves())
            return false;
        for (kernel::channel_estimate& each : d_channels)
            for (size_t ray = 0; ray < each.dopplers.size(); ray++)
                each.gains[ray] *= kernel::phasor(each.dopplers[ray] * d_config.symbol_samples());
        return true;
    }

    void use_channels()
    {
        std::string warning;
        try {
            d_kernel->set_channels(d_channels);
            warning = d_kernel->warning();
        } catch (const std::invalid_argument& error) {
            d_kernel->set_channels(std::vector<kernel::channel_estimate>(d_channels.size()));
            warning = std::string(error.what()) + ". The output is zeros";
        }
        if (!warning.empty() && d_warnings.size() < max_warnings &&
            d_warnings.insert(warning).second)
            d_logger->warn(warning);
    }

    //! Says whether they tell of a new channel.
    bool read_tags_of(int antenna, const std::vector<gr::tag_t>& tags)
    {
        const gr::tag_t* latest = nullptr;
        for (const gr::tag_t& tag : tags)
            latest = pmt::eq(tag.key, d_key) ? &tag : latest;
        if (!latest || std::exchange(d_last_tags[antenna], latest->value) == latest->value)
            return false; // none, or an estimate that is being held
        auto channel = channel_from_pmt(latest->value);
        if (!channel) {
            d_logger->warn("ignored a channel tag without delays, gains and noise_var");
            return false;
        }
        d_channels[antenna] = std::move(*channel);
        d_is_known = false;
        return d_informed = true;
    }

    void read_tags()
    {
        bool changed = take_settings();
        changed |= read_tags_of(0, symbol_tags());
        for (size_t antenna = 1; antenna < d_channels.size(); antenna++)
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
        d_inputs[0] = static_cast<const gr_complex*>(in);
        for (size_t antenna = 1; antenna < d_inputs.size(); antenna++)
            d_inputs[antenna] = static_cast<const gr_complex*>(symbol_at(antenna));
        const kernel::detector& counts = d_kernel->by_block();
        const uint64_t empty_sets = counts.empty_sets(), fallbacks = counts.fallbacks(),
                       candidates = counts.candidates();
        if (d_num_llrs) {
            d_kernel->llrs(d_inputs, d_llrs.data());
            std::copy_n(d_llrs.begin(), d_num_llrs, static_cast<float*>(out));
        } else {
            d_kernel->detect(d_inputs, static_cast<gr_complex*>(out));
        }
        d_empty_sets += counts.empty_sets() - empty_sets;
        d_candidates = double(counts.candidates() - candidates) / d_kernel->data_blocks();
        if (counts.fallbacks() && !d_fallbacks)
            d_logger->warn("the search is too wide for some vector blocks, so a cheaper detector "
                           "decides them; fallbacks() counts them");
        d_fallbacks += counts.fallbacks() - fallbacks;
        if (!pmt::is_null(message_subscribers(d_symbols)))
            show_points();
        const std::lock_guard lock(d_mutex);
        d_method = d_kernel->method();
    }

    void show_points()
    {
        std::vector<gr_complex> points(d_config.data_points());
        d_kernel->equalize(d_inputs, points.data());
        for (gr_complex& point : points) // a display cannot scale itself to anything else
            point = std::isfinite(std::norm(point)) ? point : 0;
        message_port_pub(d_symbols,
                         pmt::cons(pmt::make_dict(), pmt::init_c32vector(points.size(), points)));
    }

    const kernel::config d_config;
    const pmt::pmt_t d_symbols = pmt::intern("symbols");
    pmt::pmt_t d_key;
    const int d_num_llrs;
    std::unique_ptr<kernel::symbol_detector> d_kernel;
    next_setting<std::unique_ptr<kernel::symbol_detector>> d_next_kernel;
    next_setting<source> d_next_source;
    std::vector<float> d_llrs;
    // One of each for an antenna.
    std::vector<kernel::channel_estimate> d_channels;
    kernel::symbol_detector::received d_inputs;
    std::vector<pmt::pmt_t> d_last_tags;
    bool d_is_known = false, d_informed = false;
    static constexpr size_t max_warnings = 8;
    std::set<std::string> d_warnings;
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
                                    double noise_var, int antennas,
                                    const std::vector<double>& dopplers)
{
    kernel::in_range("antennas", antennas, 1, limits::max_antennas);
    return gnuradio::make_block_sptr<pis_decoder_impl>(
        config.checked(), detection, soft, channel_tag, known, noise_var, antennas, dopplers);
}

} // namespace gr::vofdm
