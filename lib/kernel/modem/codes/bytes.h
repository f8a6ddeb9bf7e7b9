#pragma once

#include "common/vectorised.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace gr::vofdm::kernel {

//! Arithmetic on vectors of bytes from -127 to 127. Compilers do not find it in plain loops.
template <int Lanes>
struct byte_lanes {
    typedef int8_t bytes __attribute__((vector_size(Lanes)));
    typedef uint8_t unsigned_bytes __attribute__((vector_size(Lanes)));

    VOFDM_INLINE static bytes all(int8_t value) { return bytes{} + value; }
    VOFDM_INLINE static bytes low(const bytes& a, const bytes& b) { return a < b ? a : b; }
    VOFDM_INLINE static bytes high(const bytes& a, const bytes& b) { return a > b ? a : b; }
    VOFDM_INLINE static bytes magnitude(const bytes& a) { return a < 0 ? -a : a; }

    VOFDM_INLINE static bytes load(const void* from)
    {
        bytes values;
        std::memcpy(&values, from, Lanes);
        return values;
    }

    //! Negated where `sign` is negative.
    VOFDM_INLINE static bytes with_sign(const bytes& size, const bytes& sign)
    {
        const bytes negative = sign < 0;
        return (size ^ negative) - negative;
    }

    //! It stops at either end of the range.
    VOFDM_INLINE static bytes sum(bytes a, const bytes& b)
    {
        add(a, b);
        return high(a, all(-127));
    }

    //! (17 - x) / 4 down to 0: a straight line for ln(1 + exp(-x)), in sixths. x is not negative.
    VOFDM_INLINE static bytes ramp(bytes x)
    {
        to_ramp(x);
        return x;
    }

private:
    // These have versions for x86 below. Only references can pass between instruction sets.
    static void add(bytes& a, const bytes& b)
    {
        const bytes gain = high(b, all(0)), loss = b - gain;
        a = high(low(a, 127 - gain), -127 - loss) + b;
    }
    static void to_ramp(bytes& x) { x = bytes(unsigned_bytes(all(17) - low(x, all(17))) >> 2); }
};

#ifdef __x86_64__
#define VOFDM_RAMP _mm_setr_epi8(4, 4, 3, 3, 3, 3, 2, 2, 2, 2, 1, 1, 1, 1, 0, 0)

template <>
[[gnu::target("avx2")]] inline void byte_lanes<32>::add(bytes& a, const bytes& b)
{
    a = bytes(_mm256_adds_epi8(__m256i(a), __m256i(b)));
}

template <>
[[gnu::target("avx2")]] inline void byte_lanes<32>::to_ramp(bytes& x)
{
    const __m256i table = _mm256_broadcastsi128_si256(VOFDM_RAMP);
    x = bytes(_mm256_shuffle_epi8(table, _mm256_min_epu8(__m256i(x), _mm256_set1_epi8(15))));
}

template <>
[[gnu::target("avx512bw")]] inline void byte_lanes<64>::add(bytes& a, const bytes& b)
{
    a = bytes(_mm512_adds_epi8(__m512i(a), __m512i(b)));
}

template <>
[[gnu::target("avx512bw")]] inline void byte_lanes<64>::to_ramp(bytes& x)
{
    const __m512i table = _mm512_maskz_broadcast_i32x4(0xFFFF, VOFDM_RAMP);
    x = bytes(_mm512_shuffle_epi8(table, _mm512_min_epu8(__m512i(x), _mm512_set1_epi8(15))));
}
#endif

} // namespace gr::vofdm::kernel
