#include "bits.h"
#include "common/vectorised.h"

namespace gr::vofdm::kernel {

void unpack(const uint8_t* data, int num_bytes, uint8_t* __restrict bits)
{
    vectorised([=] {
        for (int byte = 0; byte < num_bytes; byte++)
            for (int bit = 0; bit < 8; bit++)
                bits[8 * byte + bit] = data[byte] >> (7 - bit) & 1;
    });
}

void pack(const uint8_t* bits, int num_bytes, uint8_t* __restrict data)
{
    vectorised([=] {
        for (int byte = 0; byte < num_bytes; byte++) {
            uint8_t value = 0;
            for (int bit = 0; bit < 8; bit++)
                value = value << 1 | bits[8 * byte + bit];
            data[byte] = value;
        }
    });
}

void soften(const float* llrs, int count, softness form, int8_t* soft)
{
    vectorised([=] {
#pragma omp simd
        for (int k = 0; k < count; k++) {
            const float value = -form.steps * llrs[k], size = std::fabs(value) + form.lift;
            const float bounded = size >= form.limit ? form.limit : size;
            soft[k] = int(std::copysign(bounded > 0 ? bounded : 0, value));
        }
    });
}

void to_llrs(const int8_t* soft, int count, softness form, float* __restrict llrs)
{
    vectorised([=] {
#pragma omp simd
        for (int k = 0; k < count; k++)
            llrs[k] = soft[k] * (-1 / form.steps);
    });
}

void decide(const int8_t* soft, int count, uint8_t* bits)
{
    vectorised([=] {
        for (int k = 0; k < count; k++)
            bits[k] = soft[k] < 0;
    });
}

} // namespace gr::vofdm::kernel
