#include "ldpc_checks.h"
#include "bytes.h"

namespace gr::vofdm::kernel::ldpc_checks {
namespace {

// A few of these must agree before a bit is settled.
constexpr int8_t max_message = 48;
constexpr int8_t certain = 63;

template <int Lanes>
struct checks : byte_lanes<Lanes> {
    using base = byte_lanes<Lanes>;
    using base::all, base::high, base::load, base::low, base::magnitude;
    using typename base::bytes;

    VOFDM_INLINE static bytes size_of(const bytes& a)
    {
        return low(magnitude(a), all(max_message));
    }

    //! The message, or nothing where the total is settled.
    VOFDM_INLINE static bytes unless_settled(const bytes& total, const bytes& message)
    {
        return magnitude(total) == all(max_total) ? all(0) : message;
    }

    //! The size of the LLR of the sum of two bits.
    VOFDM_INLINE static bytes combined(const bytes& a, const bytes& b)
    {
        const bytes least = low(a, b);
        return high(least + base::ramp(a + b) - base::ramp(high(a, b) - least), all(0));
    }

    // A check's weakest bit is told what all the others say. The others get what all of them say,
    // themselves included, which is nearly the same and far cheaper.
    VOFDM_INLINE static void update(const row& row, int8_t* messages)
    {
        struct {
            bytes others[max_degree], weakest, rest, sign;
        } state[padded(384) / Lanes];
        const int stride = padded(row.lifting);
        const int degree = row.degree, lifting = row.lifting,
                  chunks = (lifting + Lanes - 1) / Lanes;
        for (int chunk = 0; chunk < chunks; chunk++) {
            bytes weakest = all(certain), rest = weakest, sign = {};
#pragma GCC unroll 1
            for (int e = 0; e < degree; e++) {
                const bytes total = load(row.reads[e] + chunk * Lanes);
                const bytes told = load(messages + e * stride + chunk * Lanes);
                const bytes value = base::sum(total, -unless_settled(total, told));
                const bytes size = size_of(value);
                state[chunk].others[e] = value;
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
#pragma GCC unroll 1
            for (int e = 0; e < degree; e++) {
                const bytes value = state[chunk].others[e];
                const bytes size = size_of(value) == weakest ? rest : common;
                const bytes told = base::with_sign(size, sign ^ value);
                const bytes total = base::sum(value, unless_settled(value, told));
                int8_t* const column = row.writes[e] + chunk * Lanes;
                std::memcpy(messages + e * stride + chunk * Lanes, &told, Lanes);
                std::memcpy(column, &total, Lanes);
                std::memcpy(column + lifting, &total, Lanes);
            }
        }
    }

    VOFDM_INLINE static bool hold(const row& row)
    {
        int8_t parities[padded(384)], failed = 0;
        for (int first = 0; first < row.lifting; first += Lanes) {
            bytes parity = {};
            for (int e = 0; e < row.degree; e++)
                parity ^= load(row.reads[e] + first);
            std::memcpy(parities + first, &parity, Lanes);
        }
        for (int k = 0; k < row.lifting; k++)
            failed |= parities[k];
        return failed >= 0;
    }
};

} // namespace

void update(const row& row, int8_t* messages)
{
    vectorised([&row, messages](auto width) { checks<width>::update(row, messages); });
}

bool hold(const row& row)
{
    return vectorised([&row](auto width) { return checks<width>::hold(row); });
}

} // namespace gr::vofdm::kernel::ldpc_checks
