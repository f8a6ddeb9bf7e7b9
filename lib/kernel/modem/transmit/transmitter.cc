#include "builder.h"
#include "common/checks.h"
#include <gnuradio/vofdm/kernel/constellation.h>
#include <gnuradio/vofdm/kernel/transform.h>
#include <gnuradio/vofdm/kernel/transmitter.h>

#include <algorithm>
#include <cstring>

namespace gr::vofdm::kernel {

namespace {

header header_of(size_t length, const std::string& modulation, const std::string& code_rate,
                 int sequence)
{
    return {in_range("the length of payload", length, 1, limits::max_payload),
            bits_per_point(modulation), code_rate_of(code_rate), sequence};
}

} // namespace

class transmitter::impl
{
public:
    explicit impl(const numerology& numerology)
        : d_frame(numerology),
          d_rotation(numerology.num_blocks, numerology.block_size),
          d_builder(d_frame),
          d_columns(numerology.symbol_size()),
          d_spectrum(d_columns.size())
    {
    }

    int burst_size(const header& header) const
    {
        return d_frame.burst_size(d_frame.num_symbols(header));
    }

    void encode(const header& header, std::vector<uint8_t> message, cfloat* burst)
    {
        const numerology& sizes = d_frame.sizes;
        const int symbols = d_frame.num_symbols(header);
        place_header(header);

        append_checksum(message);
        auto bits = fec_encode(message, header.rate);
        bits.resize(symbols * sizes.symbol_size() * header.bits_per_point);
        scramble(bits, payload_noise);
        const constellation alphabet(header.modulation());
        const uint8_t* next = bits.data();
        d_builder.build(symbols, burst, [&](int symbol) {
            next = place(next, alphabet, d_frame.payload_blocks(symbol));
            d_rotation.columns_to_spectrum(d_columns.data(), d_spectrum.data());
            for (size_t k = 0; k < d_frame.pilots.size(); k++)
                d_spectrum[k * d_frame.pilot_step] = d_frame.pilots[k];
            return d_spectrum.data();
        });
    }

private:
    void place_header(const header& header)
    {
        const auto coded = fec_encode(header.pack(), code_rate::half);
        std::vector<uint8_t> bits(2 * d_frame.header_blocks.size() * d_frame.sizes.block_size);
        for (size_t k = 0; k < bits.size(); k += coded.size())
            std::copy_n(coded.begin(), std::min(coded.size(), bits.size() - k), &bits[k]);
        scramble(bits, header_noise);
        place(bits.data(), constellation("qpsk"), d_frame.header_blocks);
    }

    //! Fills `blocks` of the symbol, and returns the bits left over.
    const uint8_t* place(const uint8_t* bits, const constellation& alphabet,
                         const std::vector<int>& blocks)
    {
        const int width = alphabet.bits(), size = d_frame.sizes.block_size,
                  stride = d_frame.sizes.num_blocks;
        const int count = blocks.size() * size;
        d_mixed.resize(count * width);
        d_labels.resize(count);
        uint8_t* mixed = d_mixed.data();
        for (const int position : d_interleaver.positions(count * width))
            mixed[position] = *bits++;
        alphabet.labels(mixed, count, d_labels.data());
        const uint8_t* label = d_labels.data();
        const cfloat* points = alphabet.points().data();
        cfloat* columns = d_columns.data();
        for (const int block : blocks)
            for (int m = 0; m < size; m++)
                std::memcpy(columns + m * stride + block, &points[*label++], sizeof(cfloat));
        return bits;
    }

    frame d_frame;
    rotation d_rotation;
    burst_builder d_builder;
    interleaver d_interleaver;
    std::vector<cfloat> d_columns, d_spectrum;
    std::vector<uint8_t> d_mixed, d_labels;
};

transmitter::transmitter(const numerology& numerology) : d_impl(std::make_unique<impl>(numerology))
{
}

transmitter::~transmitter() = default;

int transmitter::burst_size(size_t payload_size, const std::string& modulation,
                            const std::string& code_rate) const
{
    return d_impl->burst_size(header_of(payload_size, modulation, code_rate, 0));
}

void transmitter::encode(const std::vector<uint8_t>& payload, const std::string& modulation,
                         const std::string& code_rate, uint16_t sequence, cfloat* burst)
{
    d_impl->encode(header_of(payload.size(), modulation, code_rate, sequence), payload, burst);
}

} // namespace gr::vofdm::kernel
