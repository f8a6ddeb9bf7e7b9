#include "decoder.h"
#include "noise.h"
#include "report.h"

#include <numeric>

namespace gr::vofdm::kernel {
namespace {

// Of the LDPC decoder, after a detector that takes nothing back from it.
constexpr int iterations = 40;

//! Those of the rising `slots` that lie in one symbol.
std::vector<int> blocks_in(const std::vector<int>& slots, int symbol, int num_blocks)
{
    const auto start = [&](int at) {
        return std::lower_bound(slots.begin(), slots.end(), at * num_blocks);
    };
    std::vector<int> blocks(start(symbol), start(symbol + 1));
    for (int& block : blocks)
        block -= symbol * num_blocks;
    return blocks;
}

} // namespace

decoder::decoder(const frame& frame, const std::string& detector)
    : d_frame(frame), d_asked(detector), d_layouts(frame), d_turbo(frame)
{
    choice("detector", detector, kernel::detector::names());
}

// By ever dearer means.
std::optional<header> decoder::read_header(const burst& burst)
{
    const int count = burst.symbols.size();
    const auto& places = d_layouts.places();
    if (std::none_of(places.begin(), places.end(),
                     [count](auto& place) { return place.num_symbols == count; }))
        return std::nullopt;
    std::vector<int> slots(count * d_frame.sizes.num_blocks);
    std::iota(slots.begin(), slots.end(), 0);
    for (const auto& method : methods("auto", 2))
        if (const auto found = header_in(llrs_of(burst, slots, "qpsk", method), count))
            return found;
    if (!burst.moving)
        return std::nullopt;
    d_turbo.reset(burst);
    return header_in(d_turbo.look(slots, constellation("qpsk")), count);
}

packet decoder::read_packet(const header& header, const burst& burst, int rounds)
{
    packet result;
    const bool whole = int(burst.symbols.size()) >= num_symbols(d_frame, header);
    const bool turned = whole && read_payload(header, burst, rounds, result);
    report(d_frame.sizes, header, burst, turned && d_turbo.fit() ? &*d_turbo.fit() : nullptr,
           noise_on_header(d_frame.sizes, d_layouts.of(header).place, header, burst), result);
    return result;
}

//! `llrs` are those of every slot, as QPSK.
std::optional<header> decoder::header_in(const std::vector<float>& llrs, int num_symbols)
{
    const int width = 2 * d_frame.sizes.block_size;
    for (const header_place& place : d_layouts.places()) {
        if (place.num_symbols != num_symbols)
            continue;
        const int size = header_bytes(place.version);
        std::vector<float> combined(coded_length(8 * size, code_rate::half));
        int position = 0;
        for (const int slot : place.slots)
            for (int k = 0; k < width; k++, position++)
                combined[place.order[position]] +=
                    llrs[slot * width + k] * (1 - 2 * place.scrambling[position]);
        std::vector<int8_t> soft(combined.size());
        soften(combined.data(), soft.size(), fec_decoder::form, soft.data());
        if (const auto found =
                header::unpack(d_header_code.decode(soft.data(), size, code_rate::half)))
            return found;
    }
    return std::nullopt;
}

//! Also fills in one symbol's points before decisions. Says whether the turbo equaliser ran.
bool decoder::read_payload(const header& header, const burst& burst, int rounds, packet& packet)
{
    const layout& layout = d_layouts.of(header);
    const int num_blocks = d_frame.sizes.num_blocks, size = d_frame.sizes.block_size;
    const int index = std::min(layout.num_symbols - 1, layout.place.num_symbols);
    const auto shown = blocks_in(layout.slots, index, num_blocks);
    packet.symbols.resize(shown.size() * size);

    const bool turned =
        (d_asked == "auto" || d_asked == "ep") && (header.version() == 2 || burst.moving);
    if (turned) {
        d_turbo.reset(burst);
        packet.crc_ok = d_turbo.decode(header, layout, d_code, rounds, packet.payload);
        for (size_t k = 0; k < shown.size(); k++)
            std::copy_n(&d_turbo.seen()[(index * num_blocks + shown[k]) * size], size,
                        &packet.symbols[k * size]);
        if (packet.crc_ok || header.version() == 2)
            return turned;
    }
    std::vector<uint8_t> payload;
    for (const auto& method : methods(d_asked, header.bits_per_point)) {
        d_code.reset(header, layout);
        const auto& llrs = llrs_of(burst, layout.slots, header.modulation(), method);
        packet.crc_ok =
            d_code.decode(llrs, std::min(iterations, rounds * turbo::iterations), payload);
        if (packet.crc_ok || rounds == 1)
            break;
    }
    if (packet.crc_ok || !turned) {
        packet.payload = std::move(payload);
        detector_for(burst.symbols[index], header.modulation(), "mmse")
            .equalize(burst.symbols[index].spectrum.data(), shown, packet.symbols.data());
    }
    return turned;
}

// MMSE is cheapest, and a CRC that passes saves the other.
std::vector<std::string> decoder::methods(const std::string& asked, int bits_per_point) const
{
    const int size = d_frame.sizes.block_size, bits = size * bits_per_point;
    if (asked != "auto")
        return {asked == "ml" && bits > limits::max_ml_bits ? "ep" : asked};
    if (size == 1)
        return {"mmse"};
    return {"mmse", bits <= 8 ? "ml" : "ep"};
}

detector& decoder::detector_for(const symbol& symbol, const char* modulation,
                                const std::string& method)
{
    prepared& entry = d_detectors[{modulation, method}];
    if (!entry.kernel) {
        detection options;
        options.method = method;
        entry.kernel = std::make_unique<detector>(d_frame.sizes.num_blocks,
                                                  d_frame.sizes.block_size, modulation, options);
    }
    if (entry.response != symbol.response || entry.noise_var != symbol.noise_var)
        entry.kernel->set_channel(symbol.response->data(), symbol.noise_var, true);
    entry.response = symbol.response;
    entry.noise_var = symbol.noise_var;
    return *entry.kernel;
}

const std::vector<float>& decoder::llrs_of(const burst& burst, const std::vector<int>& slots,
                                           const char* modulation, const std::string& method)
{
    const int width = d_frame.sizes.block_size * bits_per_point(modulation);
    d_llrs.resize(slots.size() * width);
    float* next = d_llrs.data();
    for (size_t k = 0; k < burst.symbols.size(); k++) {
        const auto blocks = blocks_in(slots, k, d_frame.sizes.num_blocks);
        detector_for(burst.symbols[k], modulation, method)
            .llrs(burst.symbols[k].spectrum.data(), blocks, next);
        next += blocks.size() * width;
    }
    return d_llrs;
}

} // namespace gr::vofdm::kernel
