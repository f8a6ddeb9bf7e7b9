#include "decoder.h"
#include "common/checks.h"
#include "header_code.h"

#include <numeric>

namespace gr::vofdm::kernel {
namespace {

constexpr int max_ldpc_iterations = 40;

//! The symbol whose points are shown, which is the first after the header.
int displayed_symbol(const layout& layout)
{
    return std::min(layout.place.num_symbols, layout.num_symbols - 1);
}

} // namespace

decoder::decoder(const resource_grid& resources, const std::string& detector)
    : d_resources(resources),
      d_detector(detector),
      d_layouts(resources),
      d_detectors(resources.sizes),
      d_turbo(resources),
      d_harq(resources, d_layouts, d_turbo, d_code)
{
    choice("detector", detector, kernel::detector::names());
}

// By ever slower means.
std::optional<header> decoder::decode_header(const received_burst& burst)
{
    const int count = burst.num_symbols();
    const auto& places = d_layouts.places();
    if (std::none_of(places.begin(), places.end(),
                     [count](auto& place) { return place.num_symbols == count; }))
        return std::nullopt;
    std::vector<int> slots(count * d_resources.sizes.num_blocks);
    std::iota(slots.begin(), slots.end(), 0);
    for (const auto& method : d_detectors.methods_for("auto", "qpsk")) {
        const auto& llrs = d_detectors.llrs(burst.symbols(), slots, "qpsk", method);
        if (const auto found = header_in(llrs, burst))
            return found;
    }
    if (!burst.moving())
        return std::nullopt;
    d_turbo.reset(burst);
    return header_in(d_turbo.llrs_from_pilots(slots, constellation("qpsk")), burst);
}

decoded decoder::decode_payload(const header& header, const received_burst& burst,
                                const attempt& attempt)
{
    if (burst.num_symbols() < num_symbols(d_resources, header))
        return {};
    return attempt.means == means::detectors ? detect(header, burst, attempt.iterations)
                                             : iterate(header, burst, attempt);
}

std::optional<header> decoder::header_in(const std::vector<float>& llrs,
                                         const received_burst& burst)
{
    const bool last_try = burst.moving() && burst.num_symbols() == max_header_symbols();
    for (const header_place& place : d_layouts.places())
        if (last_try || place.num_symbols == burst.num_symbols())
            if (auto found =
                    header_from_llrs(place, llrs, 2 * d_resources.sizes.block_size, d_header_code);
                found && is_possible(d_resources, *found))
                return found;
    return std::nullopt;
}

decoded decoder::iterate(const header& header, const received_burst& burst, const attempt& attempt)
{
    decoded result;
    if (attempt.means == means::harq) {
        result.crc_ok = d_harq.decode(header, burst, attempt, result.payload);
    } else {
        const layout& layout = d_layouts.of(header);
        d_turbo.reset(burst);
        d_code.reset(header, layout);
        result.crc_ok = d_turbo.decode(header, layout, d_code, attempt, result.payload);
    }
    result.estimators = d_turbo.estimators();

    const layout& layout = d_layouts.of(header);
    const int num_blocks = d_resources.sizes.num_blocks, size = d_resources.sizes.block_size;
    const int index = displayed_symbol(layout);
    const auto blocks = blocks_in(layout.slots, index, num_blocks);
    result.points.resize(blocks.size() * size);
    for (size_t k = 0; k < blocks.size(); k++)
        std::copy_n(&d_turbo.equalized()[(index * num_blocks + blocks[k]) * size], size,
                    &result.points[k * size]);
    return result;
}

decoded decoder::detect(const header& header, const received_burst& burst, int max_iterations)
{
    const layout& layout = d_layouts.of(header);
    const auto& symbols = burst.symbols();
    auto methods = d_detectors.methods_for(d_detector, header.modulation());
    methods.resize(std::min<size_t>(methods.size(), max_iterations));
    const int ldpc_iterations =
        std::min(max_ldpc_iterations, max_iterations * turbo::ldpc_iterations);
    decoded result;
    for (const auto& method : methods) {
        d_code.reset(header, layout);
        const auto& llrs = d_detectors.llrs(symbols, layout.slots, header.modulation(), method);
        result.crc_ok = d_code.decode(llrs, ldpc_iterations, result.payload);
        if (result.crc_ok)
            break;
    }
    const int index = displayed_symbol(layout);
    const auto blocks = blocks_in(layout.slots, index, d_resources.sizes.num_blocks);
    result.points = d_detectors.mmse_points(symbols[index], blocks, header.modulation());
    return result;
}

} // namespace gr::vofdm::kernel
