#include "common/checks.h"
#include "common/vectors.h"
#include "modem/receive/scanner.h"
#include "modem/transmit/builder.h"
#include <gnuradio/vofdm/kernel/carrier.h>

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

//! What the two directions share: the sizes, and the unitary FFT of a critically sampled symbol.
struct carried_symbols {
    carried_symbols(const numerology& numerology, int prefix, int symbols, fft::direction direction)
        : layout(numerology),
          size(numerology.symbol_size()),
          cp_len(in_range("cp_len", prefix, 0, size)),
          num_symbols(in_range("num_symbols", symbols, 1,
                               limits::max_burst_samples / numerology.symbol_samples())),
          plan(direction, size),
          in(size),
          out(size)
    {
    }

    void transform()
    {
        plan(in.data(), out.data());
        scale(out.data(), 1 / std::sqrt(size), size, out.data());
    }

    frame layout;
    const int size, cp_len, num_symbols;
    const fft plan;
    std::vector<cfloat> in, out;
};

} // namespace

struct burst_framer::impl {
    impl(const numerology& numerology, int cp_len, int num_symbols)
        : symbols(numerology, cp_len, num_symbols, fft::forward), builder(symbols.layout)
    {
    }

    carried_symbols symbols;
    burst_builder builder;
};

burst_framer::burst_framer(const numerology& numerology, int cp_len, int num_symbols)
    : d_impl(std::make_unique<impl>(numerology, cp_len, num_symbols))
{
}

burst_framer::~burst_framer() = default;

int burst_framer::input_size() const
{
    const carried_symbols& symbols = d_impl->symbols;
    return symbols.num_symbols * (symbols.cp_len + symbols.size);
}

int burst_framer::burst_size() const
{
    return d_impl->symbols.layout.burst_size(d_impl->symbols.num_symbols);
}

void burst_framer::frame(const cfloat* samples, cfloat* burst)
{
    carried_symbols& symbols = d_impl->symbols;

    d_impl->builder.build(symbols.num_symbols, burst, [&](int symbol) {
        std::copy_n(samples + symbol * (symbols.cp_len + symbols.size) + symbols.cp_len,
                    symbols.size, symbols.in.begin());
        symbols.transform();
        std::rotate(symbols.out.begin(), symbols.out.begin() + symbols.size / 2, symbols.out.end());
        return symbols.out.data();
    });
}

struct burst_sync::impl {
    impl(const numerology& numerology, int cp_len, int num_symbols)
        : symbols(numerology, cp_len, num_symbols, fft::inverse), stream(symbols.layout)
    {
    }

    void advance(std::deque<symbol>& ready)
    {
        for (;;) {
            const int64_t due = current ? current->window.due() : INT64_MAX;
            if (stream.alarm_before(due)) {
                if (auto found = stream.lock()) {
                    current.emplace(std::move(*found));
                    index = 0;
                }
            } else if (due <= stream.samples().end()) {
                ready.push_back({index, read_symbol()});
                if (++index == symbols.num_symbols)
                    current.reset();
            } else {
                return;
            }
        }
    }

    std::vector<cfloat> read_symbol()
    {
        const auto spectrum = current->pass_through();
        std::rotate_copy(spectrum.begin(), spectrum.begin() + symbols.size / 2, spectrum.end(),
                         symbols.in.begin());
        symbols.transform();
        std::vector<cfloat> samples(symbols.out.end() - symbols.cp_len, symbols.out.end());
        samples.insert(samples.end(), symbols.out.begin(), symbols.out.end());
        return samples;
    }

    carried_symbols symbols;
    scanner stream;
    std::optional<tracker> current;
    int index = 0;
};

burst_sync::burst_sync(const numerology& numerology, int cp_len, int num_symbols)
    : d_impl(std::make_unique<impl>(numerology, cp_len, num_symbols))
{
}

burst_sync::~burst_sync() = default;

std::deque<burst_sync::symbol> burst_sync::push(const cfloat* samples, size_t count)
{
    std::deque<symbol> ready;
    for (size_t done = 0; done < count; d_impl->advance(ready))
        done += d_impl->stream.feed(samples + done, count - done);
    return ready;
}

} // namespace gr::vofdm::kernel
