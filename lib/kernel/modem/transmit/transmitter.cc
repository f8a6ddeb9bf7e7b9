#include "builder.h"
#include "full_power.h"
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
        : d_resources(numerology),
          d_layouts(d_resources),
          d_rotation(numerology.num_blocks, numerology.block_size),
          d_builder(d_resources),
          d_blocks(numerology.symbol_size()),
          d_spectrum(d_blocks.size())
    {
    }

    header header_of(size_t length, const std::string& modulation, const std::string& code_rate,
                     int sequence) const
    {
        check_mode(modulation, code_rate);
        return with_level(d_resources,
                          {in_range("the length of payload", length, 1, limits::max_payload),
                           bits_per_point(modulation), code_rate_of(code_rate), sequence});
    }

    bool is_possible(const header& header) const
    {
        return kernel::is_possible(d_resources, header);
    }

    int burst_size(const header& header) const
    {
        return d_resources.burst_size(num_symbols(d_resources, header));
    }

    void encode(const header& header, std::vector<uint8_t> message, cfloat* burst)
    {
        const layout& layout = d_layouts.of(header);
        const constellation alphabet(header.modulation());
        append_checksum(message);
        code(message, header, layout);
        label(layout, alphabet);

        const auto header_points = layout.place.points(header);
        const int size = d_resources.sizes.block_size;
        size_t header_slot = 0, payload_slot = 0;
        d_builder.build(layout.num_symbols, burst, [&](int symbol) {
            for (; cfloat* block = block_in(symbol, layout.place.slots, header_slot); header_slot++)
                std::copy_n(&header_points[header_slot * size], size, block);
            for (; cfloat* block = block_in(symbol, layout.slots, payload_slot); payload_slot++)
                look_up(alphabet.points().data(), &d_labels[payload_slot * size], size, block);
            d_rotation.to_spectrum(d_blocks.data(), d_spectrum.data());
            d_resources.put_pilots(d_spectrum.data());
            return d_spectrum.data();
        });
    }

    double bits_at_stake(const header& header) const
    {
        return kernel::bits_at_stake(d_resources, header);
    }

    peak_canceller peaks;

private:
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
        d_bits.resize(d_coded.size());
        layout.positions.to_slots(d_coded.data(), d_bits.data());
        d_labels.resize(d_bits.size() / alphabet.bits());
        alphabet.labels(d_bits.data(), d_labels.size(), d_labels.data());
    }

    //! Where the points of a slot go; null if it lies past this symbol.
    cfloat* block_in(int symbol, const std::vector<int>& slots, size_t index)
    {
        const int num_blocks = d_resources.sizes.num_blocks;
        const int block = index < slots.size() ? slots[index] - symbol * num_blocks : num_blocks;
        return block < num_blocks ? &d_blocks[block * d_resources.sizes.block_size] : nullptr;
    }

    static void look_up(const cfloat* points, const uint8_t* labels, int count, cfloat* out)
    {
        for (int k = 0; k < count; k++)
            std::memcpy(out + k, points + labels[k], sizeof(cfloat)); // one move, not two
    }

    resource_grid d_resources;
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
                         const std::string& code_rate, uint16_t sequence, cfloat* burst,
                         bool full_power)
{
    const header header = d_impl->header_of(payload.size(), modulation, code_rate, sequence);
    d_impl->encode(header, payload, burst);
    if (full_power)
        at_full_power(burst, d_impl->burst_size(header), d_impl->bits_at_stake(header));
}

void transmitter::at_full_power(cfloat* burst, int count, double bits)
{
    require(count > 0 && bits >= 0, "count must be positive, and bits not negative");
    d_impl->peaks.apply(burst, count, bits);
}

std::vector<cfloat> transmitter::encode_link(const std::vector<uint8_t>& payload,
                                             const std::string& modulation, uint16_t sequence,
                                             int level, int num_symbols, int start)
{
    const header header = header::of_link(
        in_range("the length of payload", payload.size(), 1, limits::max_payload),
        bits_per_point(modulation), sequence, in_range("level", level, 0, header_levels - 1),
        in_range("num_symbols", num_symbols, 1, limits::max_link_symbols),
        in_range("start", start, 0, ldpc_code::num_starts - 1));
    require(d_impl->is_possible(header),
            "num_symbols leaves the payload too few points, or too many");
    std::vector<cfloat> burst(d_impl->burst_size(header));
    d_impl->encode(header, payload, burst.data());
    return burst;
}

} // namespace gr::vofdm::kernel
