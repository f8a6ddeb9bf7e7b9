#include "common/checks.h"
#include "common/vectors.h"
#include "modem/transmit/builder.h"
#include "patterns.h"
#include <gnuradio/vofdm/kernel/stage_bursts.h>

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

// A burst that its peak would lower by more than 0.5 dB is tried in the next pattern.
constexpr float good_peak = 1.06f;

} // namespace

struct burst_framer::impl {
    impl(const numerology& numerology, int prefix, int num_symbols, bool scramble)
        : size(numerology.checked().symbol_size()),
          cp_len(in_range("cp_len", prefix, 0, size)),
          plan(fft::forward, size),
          body(size),
          spectrum(size)
    {
        for (int number = scramble; number < (scramble ? num_patterns : 1); number++)
            builders.emplace_back(patterns.emplace_back(numerology, num_symbols, number).layout);
    }

    //! Returns the peak that the burst had at the nominal power.
    float build(size_t choice, const cfloat* symbols, cfloat* burst)
    {
        return builders[choice].build(patterns[choice].num_symbols, burst, [&](int symbol) {
            scale(symbols + symbol * (cp_len + size) + cp_len, 1 / std::sqrt(size), size,
                  body.data());
            plan(body.data(), spectrum.data());
            std::rotate(spectrum.begin(), spectrum.begin() + size / 2, spectrum.end());
            patterns[choice].put_on(symbol, spectrum.data());
            return spectrum.data();
        });
    }

    const int size, cp_len;
    const fft plan;
    std::vector<cfloat> body, spectrum;
    std::deque<pattern> patterns; // which stay in place, for the builders
    std::vector<burst_builder> builders;
};

burst_framer::burst_framer(const numerology& numerology, int cp_len, int num_symbols, bool scramble)
    : d_impl(std::make_unique<impl>(numerology, cp_len, num_symbols, scramble))
{
}

burst_framer::~burst_framer() = default;

int burst_framer::input_size() const
{
    return d_impl->patterns[0].num_symbols * (d_impl->cp_len + d_impl->size);
}

int burst_framer::burst_size() const
{
    return d_impl->patterns[0].layout.burst_size(d_impl->patterns[0].num_symbols);
}

void burst_framer::frame(const cfloat* symbols, cfloat* burst)
{
    std::vector<float> peaks;
    do {
        peaks.push_back(d_impl->build(peaks.size(), symbols, burst));
    } while (peaks.back() > good_peak && peaks.size() < d_impl->patterns.size());
    const size_t best = std::min_element(peaks.begin(), peaks.end()) - peaks.begin();
    if (best + 1 != peaks.size())
        d_impl->build(best, symbols, burst);
}

} // namespace gr::vofdm::kernel
