#include "embedded_framer.h"
#include "common/checks.h"
#include "common/vectors.h"
#include "modem/transmit/builder.h"
#include <gnuradio/vofdm/kernel/stage_bursts.h>

namespace gr::vofdm::kernel {
namespace {

constexpr int preamble_span = 24;
constexpr int tails = 16;

const config& checked(const config& config)
{
    require(config.checked().is_embedded() && config.num_pilots >= 3,
            "on the air, an embedded pilot needs 3 places or more");
    in_range("num_blocks * block_size", config.symbol_size(), 32, limits::max_packet_symbol_size);
    require(config.symbol_size() % 4 == 0, "num_blocks * block_size must be a multiple of 4");
    return config;
}

numerology preamble_for(const config& config)
{
    const int longer = config.guard() / preamble_span + 1;
    return numerology{32 * longer, 8, 8 * longer, 40 * longer}.checked();
}

} // namespace

embedded_sizes::embedded_sizes(const config& config, int count)
    : symbol(checked(config)),
      fft_size(config.symbol_size() * 5 / 4),
      prefix(std::min(std::max(config.cp_len, config.guard() + tails) * 5 / 4, fft_size)),
      num_symbols(in_range("num_symbols", count, 1,
                           limits::max_burst_samples / (config.symbol_samples() * 5 / 4))),
      preamble(preamble_for(config), 1, 1)
{
}

struct embedded_framer::impl {
    impl(const config& config, int num_symbols)
        : sizes(config, num_symbols),
          builder(sizes.preamble.layout),
          forward(fft::forward, config.symbol_size()),
          inverse(fft::inverse, sizes.fft_size),
          body(config.symbol_size()),
          spectrum(body.size()),
          padded(sizes.fft_size),
          on_air(sizes.fft_size)
    {
    }

    embedded_sizes sizes;
    burst_builder builder;
    const fft forward, inverse;
    std::vector<cfloat> body, spectrum, padded, on_air;
};

embedded_framer::embedded_framer(const config& config, int num_symbols)
    : d_impl(std::make_unique<impl>(config, num_symbols))
{
}

embedded_framer::~embedded_framer() = default;
int embedded_framer::burst_size() const { return d_impl->sizes.burst_size(); }

int embedded_framer::input_size() const
{
    return d_impl->sizes.num_symbols * d_impl->sizes.symbol.symbol_samples();
}

void embedded_framer::frame(const cfloat* symbols, cfloat* burst)
{
    auto& [sizes, builder, forward, inverse, body, spectrum, padded, on_air] = *d_impl;
    const int size = body.size();
    builder.build(0, burst, nullptr);
    cfloat* out = burst + sizes.preamble_size();
    for (int symbol = 0; symbol < sizes.num_symbols; symbol++) {
        const cfloat* own = symbols + symbol * sizes.symbol.symbol_samples() + sizes.symbol.cp_len;
        scale(own, burst_rms / size, size, body.data());
        forward(body.data(), spectrum.data());
        std::copy_n(spectrum.begin(), size / 2, padded.begin());
        std::copy_n(spectrum.begin() + size / 2, size / 2, padded.end() - size / 2);
        inverse(padded.data(), on_air.data());
        out = std::copy(on_air.end() - sizes.prefix, on_air.end(), out);
        out = std::copy(on_air.begin(), on_air.end(), out);
    }
    lower_to_range(burst, burst_size(), peak(burst, burst_size()));
}

} // namespace gr::vofdm::kernel
