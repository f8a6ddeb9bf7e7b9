#include "ldpc_checks.h"
#include "common/simd.h"

// Vectors are passed only to functions that are inlined.
#pragma GCC diagnostic ignored "-Wpsabi"

namespace gr::vofdm::kernel::ldpc_checks {
namespace {

// A few of these must agree before a bit is settled.
constexpr int8_t max_message = 48;
constexpr int8_t certain = 63;

// Compilers do not find these loops' byte arithmetic by themselves, so it is spelt out.
template <int Lanes>
struct checks {
    typedef int8_t bytes __attribute__((vector_size(Lanes)));
    typedef uint8_t unsigned_bytes __attribute__((vector_size(Lanes)));

    VOFDM_INLINE static bytes all(int8_t value) { return bytes{} + value; }
    VOFDM_INLINE static bytes low(const bytes& a, const bytes& b) { return a < b ? a : b; }
    VOFDM_INLINE static bytes high(const bytes& a, const bytes& b) { return a > b ? a : b; }
    VOFDM_INLINE static bytes size_of(const bytes& a) { return low(high(a, -a), all(max_message)); }

    VOFDM_INLINE static bytes load(const int8_t* from)
    {
        bytes values;
        std::memcpy(&values, from, Lanes);
        return values;
    }

    VOFDM_INLINE static bytes added(const bytes& total, const bytes& message)
    {
        const bytes gain = high(message, all(0)), loss = message - gain;
        const bytes sum = high(low(total, max_total - gain), -max_total - loss) + message;
        return high(total, -total) == all(max_total) ? total : sum;
    }

    //! ln(1 + exp(-x)), as a straight line.
    VOFDM_INLINE static bytes correction(const bytes& x)
    {
        return bytes(unsigned_bytes(all(17) - low(x, all(17))) >> 2);
    }

    //! The size of the LLR of the sum of two bits.
    VOFDM_INLINE static bytes combined(const bytes& a, const bytes& b)
    {
        const bytes least = low(a, b);
        return high(least - correction(a + b - least - least) + correction(a + b), all(0));
    }

    // A check's weakest bit is told what all the others say. The others get what all of them say,
    // themselves included, which is nearly the same and far cheaper.
    VOFDM_INLINE static void update(const row& row, int8_t* messages)
    {
        struct {
            bytes others[max_degree], sizes[max_degree], weakest, rest, sign;
        } state[padded(384) / Lanes];
        const int stride = padded(row.lifting);
        const int degree = row.degree, lifting = row.lifting,
                  chunks = (lifting + Lanes - 1) / Lanes;
        for (int chunk = 0; chunk < chunks; chunk++) {
            bytes weakest = all(certain), rest = weakest, sign = {};
            for (int e = 0; e < degree; e++) {
                const bytes value = added(load(row.columns[e] + row.offsets[e] + chunk * Lanes),
                                          -load(messages + e * stride + chunk * Lanes));
                const bytes size = size_of(value);
                state[chunk].others[e] = value, state[chunk].sizes[e] = size;
                sign ^= value;
                rest = combined(rest, high(weakest, size));
                weakest = low(weakest, size);
            }
            state[chunk].weakest = weakest, state[chunk].rest = rest, state[chunk].sign = sign;
        }
        // Backward, so that the second copy covers what the last chunk writes past the first.
        for (int chunk = chunks - 1; chunk >= 0; chunk--) {
            const bytes weakest = state[chunk].weakest, rest = state[chunk].rest;
            const bytes sign = state[chunk].sign, common = combined(weakest, rest);
            for (int e = 0; e < degree; e++) {
                const bytes value = state[chunk].others[e];
                const bytes size = state[chunk].sizes[e] == weakest ? rest : common;
                const bytes told = (sign ^ value) < all(0) ? -size : size;
                const bytes total = added(value, told);
                int8_t* const column = row.columns[e] + chunk * Lanes;
                std::memcpy(messages + e * stride + chunk * Lanes, &told, Lanes);
                std::memcpy(column, &total, Lanes);
                std::memcpy(column + lifting, &total, Lanes);
            }
        }
    }
};

#ifdef __x86_64__
[[gnu::target("avx512bw")]] void update_64(const row& row, int8_t* messages)
{
    checks<64>::update(row, messages);
}
[[gnu::target("avx2")]] void update_32(const row& row, int8_t* messages)
{
    checks<32>::update(row, messages);
}
#endif

VOFDM_VECTORISED void add_signs(const int8_t* values, int count, int8_t* __restrict parity)
{
    for (int k = 0; k < count; k++)
        parity[k] ^= values[k];
}

} // namespace

void update(const row& row, int8_t* messages)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512bw"))
        return update_64(row, messages);
    if (__builtin_cpu_supports("avx2"))
        return update_32(row, messages);
#endif
    checks<16>::update(row, messages);
}

bool hold(const row& row)
{
    int8_t parity[padded(384)] = {}, failed = 0;
    for (int e = 0; e < row.degree; e++)
        add_signs(row.columns[e] + row.offsets[e], padded(row.lifting), parity);
    for (int k = 0; k < row.lifting; k++)
        failed |= parity[k];
    return failed >= 0;
}

} // namespace gr::vofdm::kernel::ldpc_checks
