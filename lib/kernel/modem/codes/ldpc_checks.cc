#include "ldpc_checks.h"
#include "bytes.h"

namespace gr::vofdm::kernel::ldpc_checks {
namespace {

// A few of these must agree before a bit is settled.
constexpr int8_t max_message = 48;
// A check hears its bits up to this size. If that were `max_message`, a long check of sure bits
// would say much less than it may, and a few bad parity bits could outvote all the core's checks.
constexpr int8_t certain = 63;

template <int Lanes>
struct checks : byte_lanes<Lanes> {
    using base = byte_lanes<Lanes>;
    using base::all, base::high, base::load, base::low, base::magnitude;
    using typename base::bytes;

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

    // A check's weakest bit is told what the next three say. The others get what all four say,
    // which is nearly the same as what all but themselves say, and far cheaper.
    struct votes {
        bytes least[4], sign; // the smallest sizes, rising

        //! Returns what the bit holds without this check's message.
        VOFDM_INLINE bytes hear(const bytes& total, const bytes& told)
        {
            const bytes value = base::sum(total, -unless_settled(total, told));
            sign ^= value;
            bytes size = magnitude(value);
#pragma GCC unroll 4
            for (bytes& each : least) {
                const bytes larger = high(each, size);
                each = low(each, size);
                size = larger;
            }
            return value;
        }
    };

    struct verdict {
        bytes weak_limit, to_weakest, to_others, sign;

        VOFDM_INLINE static verdict of(const votes& heard)
        {
            const bytes weakest = heard.least[0];
            const bytes rest = combined(heard.least[1], combined(heard.least[2], heard.least[3]));
            return {weakest == all(certain) ? all(max_total) : weakest, low(rest, all(max_message)),
                    low(combined(weakest, rest), all(max_message)), heard.sign};
        }
        VOFDM_INLINE bytes tell(const bytes& value) const
        {
            return base::with_sign(magnitude(value) > weak_limit ? to_others : to_weakest,
                                   sign ^ value);
        }
    };

    // Two vectors at a time, where the padding allows, since each step waits for the one before.
    static constexpr int together = Lanes < padded(1) ? 2 : 1, span = together * Lanes;

    VOFDM_INLINE static void update(const row& row, int8_t* messages)
    {
        constexpr int most = padded(384) / span;
        bytes values[most][max_degree][together];
        verdict verdicts[most][together];
        const int stride = padded(row.lifting), degree = row.degree, lifting = row.lifting;
        const int chunks = (lifting + span - 1) / span;
        for (int chunk = 0; chunk < chunks; chunk++) {
            votes heard[together];
            for (votes& each : heard)
                each = {{all(certain), all(certain), all(certain), all(certain)}, all(0)};
#pragma GCC unroll 1
            for (int e = 0; e < degree; e++)
#pragma GCC unroll 2
                for (int k = 0; k < together; k++) {
                    const int first = chunk * span + k * Lanes;
                    values[chunk][e][k] = heard[k].hear(load(row.reads[e] + first),
                                                        load(messages + e * stride + first));
                }
            for (int k = 0; k < together; k++)
                verdicts[chunk][k] = verdict::of(heard[k]);
        }
        // Backward, so that the second copy covers what the last vector writes past the first.
        for (int chunk = chunks - 1; chunk >= 0; chunk--)
#pragma GCC unroll 1
            for (int e = 0; e < degree; e++) {
                int8_t* const column = row.writes[e];
#pragma GCC unroll 2
                for (int k = together - 1; k >= 0; k--) {
                    const int first = chunk * span + k * Lanes;
                    const bytes value = values[chunk][e][k], told = verdicts[chunk][k].tell(value);
                    const bytes total = base::sum(value, unless_settled(value, told));
                    std::memcpy(messages + e * stride + first, &told, Lanes);
                    std::memcpy(column + first, &total, Lanes);
                    std::memcpy(column + first + lifting, &total, Lanes);
                }
            }
    }

    VOFDM_INLINE static int count_failed(const row& row)
    {
        int8_t parities[padded(384)];
        for (int first = 0; first < row.lifting; first += Lanes) {
            bytes parity = {};
            for (int e = 0; e < row.degree; e++)
                parity ^= load(row.reads[e] + first);
            std::memcpy(parities + first, &parity, Lanes);
        }
        int16_t failed = 0;
        for (int k = 0; k < row.lifting; k++)
            failed += parities[k] < 0;
        return failed;
    }
};

} // namespace

void update(const row& row, int8_t* messages)
{
    vectorised([&row, messages](auto width) { checks<width>::update(row, messages); });
}

int count_failed(const row& row)
{
    return vectorised([&row](auto width) { return checks<width>::count_failed(row); });
}

} // namespace gr::vofdm::kernel::ldpc_checks
