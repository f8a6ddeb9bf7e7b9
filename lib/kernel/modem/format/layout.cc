#include "layout.h"
#include "modem/codes/convolutional.h"
#include <gnuradio/vofdm/kernel/constellation.h>

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr int format_1_points = 280;
// A bit of format 2's header gets this many times the energy of a payload's.
constexpr double header_margin = 2.7;
// In a symbol with this many points, the lowest level would save too little.
constexpr int roomy = 512;
// A payload of so many symbols can outlast a fade, which a header cannot.
constexpr int long_payload = 16;
constexpr size_t kept_layouts = 4;

int divide_up(int count, int by) { return (count + by - 1) / by; }

int header_blocks(const resource_grid& resources, int version, int level)
{
    const int size = resources.sizes.block_size, available = resources.data_blocks.size();
    return version == 1 ? std::min(divide_up(format_1_points, size), available)
                        : divide_up(header_points[level], size);
}

int link_points(const resource_grid& resources, const header& header)
{
    const int blocks = header.num_symbols * resources.data_blocks.size();
    return (blocks - header_blocks(resources, 2, header.level)) * resources.sizes.block_size;
}

int num_code_blocks(const header& header)
{
    return divide_up(header.message_bits(), ldpc_code::max_bits);
}

} // namespace

int payload_points(const resource_grid& resources, const header& header)
{
    kernel::header with_symbols = header;
    with_symbols.num_symbols = num_symbols(resources, header);
    return link_points(resources, with_symbols);
}

bool is_possible(const resource_grid& resources, const header& header)
{
    const int points = link_points(resources, header);
    return header.format() != header_format::link ||
           (num_code_blocks(header) <= points && points <= limits::max_link_points);
}

code_rate code_rate_of(const resource_grid& resources, const header& header)
{
    if (header.format() != header_format::link)
        return header.rate;
    const double own =
        double(header.message_bits()) / (link_points(resources, header) * header.bits_per_point);
    const auto nearer = [own](const rate_entry& a, const rate_entry& b) {
        return std::abs(double(a.numerator) / a.denominator - own) <
               std::abs(double(b.numerator) / b.denominator - own);
    };
    return code_rate(std::min_element(code_rates + first_ldpc_rate, std::end(code_rates), nearer) -
                     code_rates);
}

int num_symbols(const resource_grid& resources, const header& header)
{
    if (header.format() == header_format::link)
        return header.num_symbols;
    const int blocks =
        divide_up(header.coded_bits(), resources.sizes.block_size * header.bits_per_point);
    return divide_up(header_blocks(resources, header.version(), header.level) + blocks,
                     resources.data_blocks.size());
}

header with_level(const resource_grid& resources, header header)
{
    if (header.version() == 1)
        return header;
    const int per_symbol = resources.data_blocks.size() * resources.sizes.block_size;
    const auto level_for = [per_symbol](double points_a_bit) {
        int level = per_symbol >= roomy;
        while (level + 1 < header_levels &&
               header_points[level] < header_margin * (8 * header_bytes(2)) * points_a_bit)
            level++;
        return level;
    };
    const rate_entry& rate = entry_of(header.rate);
    header.level = level_for(double(rate.denominator) / (rate.numerator * header.bits_per_point));
    if (num_symbols(resources, header) >= long_payload)
        header.level = std::min(header.level + 1, header_levels - 1);
    // A short payload gains much from the parity that fills its symbol. The header takes its share.
    for (const int symbols = num_symbols(resources, header);;) {
        auto stronger = header;
        const double points = symbols * per_symbol - header_points[stronger.level++];
        if (level_for(points / header.message_bits()) <= header.level ||
            num_symbols(resources, stronger) != symbols)
            return header;
        header = stronger;
    }
}

header_place::header_place(const resource_grid& resources, int version, int level)
    : version(version)
{
    const auto& data = resources.data_blocks;
    const int count = header_blocks(resources, version, level), available = data.size();
    const int size = 2 * count * resources.sizes.block_size;
    const int length = coded_length(8 * header_bytes(version), code_rate::half);
    std::vector<uint8_t> noise(size);
    scramble(noise, header_noise);
    order.resize(size);
    scrambling = noise;
    if (version == 1) {
        for (int k = 0; k < count; k++)
            slots.push_back(data[k * available / count]);
        const auto mixed = interleaver(size);
        for (int rank = 0; rank < size; rank++)
            order[mixed[rank]] = rank % length, scrambling[mixed[rank]] = noise[rank];
    } else {
        // Each level starts with the one below, so a receiver can read before it knows which.
        const auto spread = interleaver(available), mixed = interleaver(length);
        for (int k = 0; k < count; k++)
            slots.push_back(k / available * resources.sizes.num_blocks +
                            data[spread[k % available]]);
        for (int rank = 0; rank < size; rank++)
            order[rank] = mixed[rank % length];
    }
    num_symbols = slots.back() / resources.sizes.num_blocks + 1;
}

std::vector<cfloat> header_place::points(const header& header) const
{
    const auto coded = fec_encode(header.pack(), code_rate::half);
    const constellation qpsk("qpsk");
    const auto bit = [&](int position) { return coded[order[position]] ^ scrambling[position]; };
    std::vector<cfloat> points(order.size() / 2);
    for (size_t k = 0; k < points.size(); k++)
        points[k] = qpsk.points()[2 * bit(2 * k) + bit(2 * k + 1)];
    return points;
}

layout::layout(const resource_grid& resources, const header& header, const header_place& place)
    : place(place), num_symbols(kernel::num_symbols(resources, header))
{
    const int num_blocks = resources.sizes.num_blocks, size = resources.sizes.block_size;
    std::vector<bool> taken(num_symbols * num_blocks);
    for (const int slot : place.slots)
        taken[slot] = true;
    std::vector<int> mixed, bits;
    for (int symbol = 0; symbol < num_symbols; symbol++) {
        for (const int block : resources.data_blocks)
            if (!taken[symbol * num_blocks + block])
                slots.push_back(symbol * num_blocks + block);
        if (header.version() == 2)
            continue;
        const size_t first = bits.size(),
                     count = slots.size() * size * header.bits_per_point - first;
        if (mixed.size() != count)
            mixed = interleaver(count);
        for (const int position : mixed)
            bits.push_back(first + position);
    }
    if (header.version() == 2)
        spread(header, slots.size() * size, header.bits_per_point);
    else
        positions = bit_order(std::move(bits), 1, 1);
}

// Each code block goes all over the packet, its first bits in the points' safest places.
void layout::spread(const header& header, int num_points, int width)
{
    const int count = num_code_blocks(header);
    const auto start =
        header.format() == header_format::link ? std::optional(header.start) : std::nullopt;
    positions = bit_order(interleaver(num_points), width, count);
    std::map<int, std::shared_ptr<const ldpc_code>> codes;
    for (int block = 0; block < count; block++) {
        const int length = positions.points_in(block) * width;
        auto& code = codes[length];
        if (!code)
            code =
                std::make_shared<ldpc_code>(divide_up(header.message_bits(), count), length, start);
        code_blocks.push_back(code);
    }
}

layouts::layouts(const resource_grid& resources)
    : d_resources(resources), d_places{{resources, 1, 0}}
{
    for (int level = 0; level < header_levels; level++)
        d_places.emplace_back(resources, 2, level);
}

const layout& layouts::of(const header& header)
{
    const std::tuple key(header.length, header.bits_per_point, header.rate, header.level,
                         header.num_symbols, header.start);
    const auto found = std::find_if(d_latest.begin(), d_latest.end(),
                                    [&](const auto& entry) { return entry.first == key; });
    if (found != d_latest.end())
        d_latest.splice(d_latest.begin(), d_latest, found);
    else
        d_latest.emplace_front(
            key, layout(d_resources, header, d_places[header.version() - 1 + header.level]));
    if (d_latest.size() > kept_layouts)
        d_latest.pop_back();
    return d_latest.front().second;
}

} // namespace gr::vofdm::kernel
