#include "ldpc_decoder.h"
#include <gnuradio/vofdm/kernel/ldpc.h>

namespace gr::vofdm::kernel {

struct ldpc::impl {
    ldpc_code code;
    ldpc_decoder decoder;
};

ldpc::ldpc(int num_bits, int length) : d_impl(new impl{{num_bits, length}, {}}) {}
ldpc::~ldpc() = default;
int ldpc::num_bits() const { return d_impl->code.num_bits; }
int ldpc::length() const { return d_impl->code.length; }
void ldpc::encode(const uint8_t* bits, uint8_t* coded) const { d_impl->code.encode(bits, coded); }

bool ldpc::decode(const float* llrs, int iterations, uint8_t* bits)
{
    std::vector<int8_t> soft(length());
    soften(llrs, soft.size(), ldpc_decoder::form, soft.data());
    d_impl->decoder.reset(d_impl->code);
    const bool holds = d_impl->decoder.decode(soft.data(), iterations);
    d_impl->decoder.bits(bits);
    return holds;
}

} // namespace gr::vofdm::kernel
