#include "builder.h"
#include "modem/codes/bits.h"
#include "modem/codes/convolutional.h"
#include "modem/format/layout.h"
#include <gnuradio/vofdm/kernel/constellation.h>
#include <gnuradio/vofdm/kernel/transform.h>
#include <gnuradio/vofdm/kernel/transmitter.h>

#include <algorithm>
#include <cstring>

namespace gr::vofdm::kernel {

class transmitter::impl
{
public:
    explicit impl(const numerology& numerology)
        : d_frame(numerology),
          d_layouts(d_frame),
          d_rotation(numerology.num_blocks, numerology.block_size),
          d_builder(d_frame),
          d_blocks(numerology.symbol_size()),
          d_spectrum(d_blocks.size())
    {
    }

    header header_of(size_t length, const std::string& modulation, const std::string& code_rate,
                     int sequence) const
    {
        return with_level(d_frame,
                          {in_range("the length of payload", length, 1, limits::max_payload),
                           bits_per_point(modulation), code_rate_of(code_rate), sequence});
    }

    int burst_size(const header& header) const
    {
        return d_frame.burst_size(num_symbols(d_frame, header));
    }

    void encode(const header& header, std::vector<uint8_t> message, cfloat* burst)
    {
        const layout& layout = d_layouts.of(header);
        const constellation alphabet(header.modulation());
        append_checksum(message);
        code(message, header, layout);
        label(layout, alphabet);

        const auto header_points = layout.place.points(header);
        const cfloat* next_point = header_points.data();
        const uint8_t* next_label = d_labels.data();
        auto header_slot = layout.place.slots.begin(), payload_slot = layout.slots.begin();
        d_builder.build(layout.num_symbols, burst, [&](int symbol) {
            fill(symbol, header_slot, layout.place.slots.end(), [&] { return next_point++; });
            fill(symbol, payload_slot, layout.slots.end(),
                 [&, points = alphabet.points().data()] { return points + *next_label++; });
            d_rotation.to_spectrum(d_blocks.data(), d_spectrum.data());
            d_frame.put_pilots(d_spectrum.data());
            return d_spectrum.data();
        });
    }

private:
    using slot_iterator = std::vector<int>::const_iterator;

    void code(const std::vector<uint8_t>& message, const header& header, const layout& layout)
    {
        if (header.version() == 1)
            d_coded = fec_encode(message, header.rate);
        d_coded.resize(layout.positions.size());
        d_bits.assign(8 * message.size() + layout.code_blocks.size(), 0);
        if (header.version() == 2)
            unpack(message.data(), message.size(), d_bits.data());
        uint8_t *bits = d_bits.data(), *coded = d_coded.data();
        for (const auto& block : layout.code_blocks) {
            block->encode(bits, coded);
            bits += block->num_bits, coded += block->length;
        }
        scramble(d_coded, payload_noise);
    }

    void label(const layout& layout, const constellation& alphabet)
    {
        gather(d_coded.data(), layout.sources(), d_bits);
        d_labels.resize(d_bits.size() / alphabet.bits());
        alphabet.labels(d_bits.data(), d_labels.size(), d_labels.data());
    }

    //! Fills those of the slots that lie in this symbol, and steps past them.
    template <class Next>
    void fill(int symbol, slot_iterator& slot, slot_iterator end, Next next)
    {
        const int size = d_frame.sizes.block_size, first = symbol * d_frame.sizes.num_blocks;
        for (; slot != end && *slot < first + d_frame.sizes.num_blocks; slot++) {
            cfloat* const block = &d_blocks[(*slot - first) * size];
            for (int m = 0; m < size; m++)
                std::memcpy(block + m, next(), sizeof(cfloat));
        }
    }

    frame d_frame;
    layouts d_layouts;
    rotation d_rotation;
    burst_builder d_builder;
    std::vector<cfloat> d_blocks, d_spectrum;
    std::vector<uint8_t> d_bits, d_coded, d_labels;
};

transmitter::transmitter(const numerology& numerology) : d_impl(std::make_unique<impl>(numerology))
{
}

transmitter::~transmitter() = default;

int transmitter::burst_size(size_t payload_size, const std::string& modulation,
                            const std::string& code_rate) const
{
    return d_impl->burst_size(d_impl->header_of(payload_size, modulation, code_rate, 0));
}

void transmitter::encode(const std::vector<uint8_t>& payload, const std::string& modulation,
                         const std::string& code_rate, uint16_t sequence, cfloat* burst)
{
    d_impl->encode(d_impl->header_of(payload.size(), modulation, code_rate, sequence), payload,
                   burst);
}

} // namespace gr::vofdm::kernel
