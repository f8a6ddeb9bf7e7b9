#include "bits.h"
#include "common/simd.h"

namespace gr::vofdm::kernel {

VOFDM_VECTORISED void unpack(const uint8_t* data, int num_bytes, uint8_t* __restrict bits)
{
    for (int byte = 0; byte < num_bytes; byte++)
        for (int bit = 0; bit < 8; bit++)
            bits[8 * byte + bit] = data[byte] >> (7 - bit) & 1;
}

VOFDM_VECTORISED void pack(const uint8_t* bits, int num_bytes, uint8_t* __restrict data)
{
    for (int byte = 0; byte < num_bytes; byte++) {
        uint8_t value = 0;
        for (int bit = 0; bit < 8; bit++)
            value = value << 1 | bits[8 * byte + bit];
        data[byte] = value;
    }
}

} // namespace gr::vofdm::kernel
