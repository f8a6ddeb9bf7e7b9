#include "common/checks.h"
#include "common/vectors.h"
#include "matrix.h"

namespace gr::vofdm::kernel {
namespace {

constexpr double max_level = 1e24;

enum method { mmse, ep, mp };

const config& checked(const config& config)
{
    in_range("num_blocks * block_size, for a detector over the whole symbol,",
             config.checked().symbol_size(), 1, limits::max_whole_symbol_size);
    return config;
}

} // namespace

class moving_detector::impl
{
public:
    impl(const config& config, const std::string& name)
        : sizes(checked(config)),
          asked(method(choice("detector", name, {"mmse", "ep", "mp"}))),
          alphabet(config.modulation),
          channel(config.symbol_size(), {channel_estimate()}),
          d_layout(config),
          d_equalizer(config, d_layout)
    {
    }

    //! Of the data points. Those of an erased block have the precision 0.
    point_estimates estimate(const std::vector<const cfloat*>& blocks, method how)
    {
        const size_t count = d_layout.data.size();
        point_estimates data{std::vector<cfloat>(count), std::vector<float>(count)};
        if (!weigh_blocks(blocks))
            return data;
        if (how == mp) {
            data = message_passing(channel, sizes, d_layout, d_received);
        } else {
            const auto& all = how == ep ? d_equalizer.expectation_propagation(channel, d_received)
                                        : d_equalizer.mmse(channel, d_received);
            for (size_t k = 0; k < count; k++) {
                data.values[k] = all.values[d_layout.data[k]];
                data.precision[k] = all.precision[d_layout.data[k]];
            }
        }
        if (std::count(d_kept.begin(), d_kept.end(), false))
            for (size_t k = 0; k < count; k++)
                if (!d_kept[d_layout.data[k] / sizes.block_size])
                    data.values[k] = data.precision[k] = 0;
        return data;
    }

    const config sizes;
    const method asked;
    const constellation alphabet;
    moving_channel channel;

private:
    //! Says whether anything was heard.
    bool weigh_blocks(const std::vector<const cfloat*>& blocks)
    {
        require(blocks.size() == channel.weights.size(), "give the blocks of each antenna");
        const int size = sizes.block_size;
        d_received.resize(blocks.size() * sizes.symbol_size());
        d_kept.assign(sizes.num_blocks, false);
        bool heard = false;
        cfloat* block = d_received.data();
        for (size_t antenna = 0; antenna < blocks.size(); antenna++)
            for (int l = 0; l < sizes.num_blocks; l++, block += size) {
                scale(blocks[antenna] + l * size, channel.weights[antenna], size, block);
                if (const double level = energy(block, size); level < max_level) {
                    d_kept[l] = true;
                    heard |= level > 0;
                } else {
                    std::fill_n(block, size, 0);
                }
            }
        return heard;
    }

    const pilot_layout d_layout;
    moving_equalizer d_equalizer;
    std::vector<cfloat> d_received;
    std::vector<bool> d_kept;
};

moving_detector::moving_detector(const config& config, const std::string& method)
    : d_impl(std::make_unique<impl>(config, method))
{
}

moving_detector::~moving_detector() = default;
const config& moving_detector::configuration() const { return d_impl->sizes; }
int moving_detector::antennas() const { return d_impl->channel.weights.size(); }

void moving_detector::set_channels(const std::vector<channel_estimate>& channels)
{
    d_impl->channel = moving_channel(d_impl->sizes.symbol_size(), channels);
}

void moving_detector::detect(const std::vector<const cfloat*>& blocks, cfloat* points)
{
    const auto [values, precision] = d_impl->estimate(blocks, d_impl->asked);
    std::vector<uint8_t> labels(values.size());
    d_impl->alphabet.nearest(values.data(), values.size(), labels.data());
    for (size_t k = 0; k < labels.size(); k++)
        points[k] = precision[k] > 0 ? d_impl->alphabet.points()[labels[k]] : 0;
}

void moving_detector::llrs(const std::vector<const cfloat*>& blocks, float* llrs)
{
    const auto [values, precision] = d_impl->estimate(blocks, d_impl->asked);
    const int bits = d_impl->alphabet.bits();
    d_impl->alphabet.llrs(values.data(), precision.data(), values.size(), llrs);
    for (size_t k = 0; k < values.size(); k++)
        if (!(precision[k] > 0))
            std::fill_n(llrs + k * bits, bits, 0);
}

void moving_detector::equalize(const std::vector<const cfloat*>& blocks, cfloat* values)
{
    const auto data = d_impl->estimate(blocks, mmse);
    std::copy(data.values.begin(), data.values.end(), values);
}

} // namespace gr::vofdm::kernel
