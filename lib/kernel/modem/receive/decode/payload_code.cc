#include "payload_code.h"
#include "modem/codes/bits.h"

namespace gr::vofdm::kernel {
namespace {

constexpr double nearly_done = 0.1;

} // namespace

void payload_code::reset(const header& header, const layout& layout, soft_bits earlier)
{
    d_header = &header;
    d_layout = &layout;
    d_blocks.resize(layout.code_blocks.size());
    earlier.resize(d_blocks.size());
    for (size_t k = 0; k < d_blocks.size(); k++)
        d_blocks[k].reset(*layout.code_blocks[k], std::move(earlier[k]));
}

soft_bits payload_code::heard() const
{
    soft_bits all;
    for (const ldpc_decoder& block : d_blocks)
        all.push_back(block.heard());
    return all;
}

bool payload_code::decode(const std::vector<float>& llrs, int ldpc_iterations,
                          std::vector<uint8_t>& payload)
{
    d_quantised.resize(llrs.size());
    soften(llrs.data(), llrs.size(),
           d_header->version() == 1 ? fec_decoder::form : ldpc_decoder::form, d_quantised.data());
    d_coded.resize(llrs.size());
    d_layout->positions.to_code(d_quantised.data(), d_coded.data());
    scramble(d_coded, payload_noise);
    const int num_bytes = d_header->length + crc_bytes;
    if (d_header->version() == 1) {
        payload = d_viterbi.decode(d_coded.data(), num_bytes, d_header->rate);
        return remove_checksum(payload);
    }
    d_bits.resize(8 * num_bytes + d_blocks.size());
    const int8_t* coded = d_coded.data();
    for (size_t k = 0; k < d_blocks.size(); k++) {
        const ldpc_code& code = *d_layout->code_blocks[k];
        if (!d_blocks[k].decode(coded, ldpc_iterations) && d_blocks[k].failed_share() < nearly_done)
            d_blocks[k].decode(coded, ldpc_iterations);
        d_blocks[k].bits(&d_bits[k * code.num_bits]);
        coded += code.length;
    }
    payload.resize(num_bytes);
    pack(d_bits.data(), num_bytes, payload.data());
    return remove_checksum(payload);
}

void payload_code::extrinsic(std::vector<float>& llrs)
{
    if (d_blocks.empty())
        return llrs.assign(d_coded.size(), 0);
    int8_t* coded = d_coded.data();
    for (size_t k = 0; k < d_blocks.size(); k++) {
        d_blocks[k].extrinsic(coded);
        coded += d_layout->code_blocks[k]->length;
    }
    scramble(d_coded, payload_noise);
    d_layout->positions.to_slots(d_coded.data(), d_quantised.data());
    llrs.resize(d_quantised.size());
    to_llrs(d_quantised.data(), llrs.size(), ldpc_decoder::form, llrs.data());
}

} // namespace gr::vofdm::kernel
