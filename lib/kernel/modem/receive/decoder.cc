#include "decoder.h"
#include "common/checks.h"
#include "common/simd.h"
#include <gnuradio/vofdm/kernel/constellation.h>

namespace gr::vofdm::kernel {

decoder::decoder(const frame& frame, const std::string& detector)
    : d_frame(frame), d_asked(detector)
{
    choice("detector", detector, kernel::detector::names());
}

std::optional<header> decoder::read_header(const symbol& first)
{
    const size_t length = coded_length(8 * header_bytes, code_rate::half);
    for (const auto& method : methods("auto", 2)) {
        d_llrs.clear();
        append_llrs(detector_for(first, "qpsk", method), first, d_frame.header_blocks);
        scramble(d_llrs, header_noise);
        for (size_t k = d_llrs.size() - 1; k >= length; k--)
            d_llrs[k - length] += d_llrs[k];
        if (const auto found =
                header::unpack(d_fec.decode(d_llrs.data(), header_bytes, code_rate::half)))
            return found;
    }
    return std::nullopt;
}

void decoder::read_payload(const header& header, const std::vector<symbol>& symbols, packet& packet)
{
    for (const auto& method : methods(d_asked, header.bits_per_point)) {
        d_llrs.clear();
        for (size_t k = 0; k < symbols.size(); k++)
            append_llrs(detector_for(symbols[k], header.modulation(), method), symbols[k],
                        d_frame.payload_blocks(k));
        scramble(d_llrs, payload_noise);
        packet.payload = d_fec.decode(d_llrs.data(), header.length + crc_bytes, header.rate);
        if ((packet.crc_ok = remove_checksum(packet.payload)))
            return;
    }
}

void decoder::equalize(const header& header, const std::vector<symbol>& symbols, packet& packet)
{
    const int index = symbols.size() > 1;
    const auto& blocks = d_frame.payload_blocks(index);
    auto& values = packet.symbols;
    values.resize(blocks.size() * d_frame.sizes.block_size);
    detector_for(symbols[index], header.modulation(), "mmse")
        .equalize(symbols[index].spectrum.data(), blocks, values.data());
    const constellation alphabet(header.modulation());
    std::vector<uint8_t> labels(values.size());
    alphabet.nearest(values.data(), values.size(), labels.data());
    double error = 0;
    for (size_t k = 0; k < values.size(); k++)
        error += power(values[k] - alphabet.points()[labels[k]]);
    packet.evm = std::sqrt(error / std::max<size_t>(values.size(), 1));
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
        entry.kernel->set_channel(symbol.response->data(), symbol.noise_var);
    entry.response = symbol.response;
    entry.noise_var = symbol.noise_var;
    return *entry.kernel;
}

void decoder::append_llrs(detector& detector, const symbol& symbol, const std::vector<int>& blocks)
{
    d_mixed.resize(blocks.size() * detector.block_size() * detector.bits());
    detector.llrs(symbol.spectrum.data(), blocks, d_mixed.data());
    d_llrs.resize(d_llrs.size() + d_mixed.size());
    float* next = d_llrs.data() + d_llrs.size() - d_mixed.size();
    for (const int position : d_interleaver.positions(d_mixed.size()))
        *next++ = d_mixed[position];
}

} // namespace gr::vofdm::kernel
