#include "ldpc_decoder.h"
#include "common/simd.h"

namespace gr::vofdm::kernel {
namespace {

constexpr float per_neper = 6;
// No bit may outvote all its checks: an LLR is only as good as its noise estimate.
constexpr float max_llr = 10 * per_neper;
// Totals saturate, and stay stable only if they can hold a few messages.
constexpr int8_t max_message = 48, max_total = 127;
constexpr int8_t certain = 63;
// The checks that are worked on at once.
constexpr int lanes = 64;
constexpr int max_degree = 19, max_chunks = 384 / lanes;

int padded(int lifting) { return (lifting + lanes - 1) / lanes * lanes; }
int stride_of(int lifting) { return 2 * padded(lifting); }

VOFDM_INLINE int8_t low(int8_t a, int8_t b) { return a < b ? a : b; }
VOFDM_INLINE int8_t high(int8_t a, int8_t b) { return a > b ? a : b; }
VOFDM_INLINE int8_t magnitude(int8_t a) { return low(high(a, -a), max_message); }

VOFDM_INLINE int8_t saturated_sum(int8_t a, int8_t b)
{
    return high(low(a, max_total - high(b, 0)), -max_total - low(b, 0)) + b;
}

//! The size of the LLR of the sum of two bits, with ln(1 + exp(-x)) as a straight line.
VOFDM_INLINE int8_t combined(int8_t a, int8_t b)
{
    const auto correction = [](int8_t x) { return int8_t(uint8_t(17 - low(x, 17)) >> 2); };
    const int8_t least = low(a, b);
    return high(least - correction(high(a, b) - least) + correction(a + b), 0);
}

/*!
 * One row's checks. A check's weakest bit is told what all the others say. The others get what all
 * of them say, themselves included, which is nearly the same and far cheaper.
 */
VOFDM_VECTORISED void update_row(int8_t* const* columns, const int* offsets, int degree,
                                 int lifting, int8_t* __restrict messages)
{
    alignas(lanes) int8_t others[max_chunks][max_degree][lanes];
    alignas(lanes) int8_t weakest[max_chunks][lanes], rest[max_chunks][lanes],
        sign[max_chunks][lanes];
    const int chunks = padded(lifting) / lanes;
    for (int chunk = 0; chunk < chunks; chunk++) {
        int8_t least[lanes], more[lanes], parity[lanes];
        for (int k = 0; k < lanes; k++)
            least[k] = more[k] = certain, parity[k] = 0;
        for (int e = 0; e < degree; e++) {
            const int8_t* total = columns[e] + offsets[e] + chunk * lanes;
            const int8_t* message = messages + (chunk * degree + e) * lanes;
#pragma omp simd
            for (int k = 0; k < lanes; k++) {
                const int8_t value = saturated_sum(total[k], -message[k]), size = magnitude(value);
                others[chunk][e][k] = value;
                parity[k] ^= value;
                more[k] = combined(more[k], high(least[k], size));
                least[k] = low(least[k], size);
            }
        }
        for (int k = 0; k < lanes; k++)
            weakest[chunk][k] = least[k], rest[chunk][k] = more[k], sign[chunk][k] = parity[k];
    }
    // Backward, so that the second copy covers what the last chunk writes past the first.
    for (int chunk = chunks - 1; chunk >= 0; chunk--) {
        int8_t all[lanes];
        for (int k = 0; k < lanes; k++)
            all[k] = combined(weakest[chunk][k], rest[chunk][k]);
        for (int e = 0; e < degree; e++) {
            int8_t* message = messages + (chunk * degree + e) * lanes;
            int8_t total[lanes];
#pragma omp simd
            for (int k = 0; k < lanes; k++) {
                const int8_t value = others[chunk][e][k], own = rest[chunk][k], common = all[k];
                const int8_t size = magnitude(value) == weakest[chunk][k] ? own : common;
                const int8_t told = int8_t(sign[chunk][k] ^ value) < 0 ? int8_t(-size) : size;
                message[k] = told;
                total[k] = saturated_sum(value, told);
            }
            std::memcpy(columns[e] + chunk * lanes, total, lanes);
            std::memcpy(columns[e] + chunk * lanes + lifting, total, lanes);
        }
    }
}

VOFDM_VECTORISED bool row_holds(int8_t* const* columns, const int* offsets, int degree, int lifting)
{
    int8_t failed = 0;
    for (int first = 0; first < lifting; first += lanes) {
        int8_t parity[lanes] = {};
        for (int e = 0; e < degree; e++)
            for (int k = 0; k < lanes; k++)
                parity[k] ^= columns[e][offsets[e] + first + k];
        for (int k = 0, count = std::min(lanes, lifting - first); k < count; k++)
            failed |= parity[k];
    }
    return failed >= 0;
}

VOFDM_VECTORISED void quantise(const float* llrs, int count, int8_t* __restrict out)
{
    for (int k = 0; k < count; k++) {
        const float value = -per_neper * llrs[k], size = std::fabs(value) + 0.5f;
        out[k] = int(std::copysign(size < max_llr ? size
                                   : size > 0     ? max_llr
                                                  : 0,
                                   value)); // NaN: 0
    }
}

VOFDM_VECTORISED void accumulate(const int8_t* in, int count, int8_t* __restrict sum)
{
    for (int k = 0; k < count; k++)
        sum[k] = saturated_sum(sum[k], in[k]);
}

VOFDM_VECTORISED void exchange(const int8_t* old, const int8_t* fresh, int count,
                               int8_t* __restrict totals)
{
    for (int k = 0; k < count; k++)
        totals[k] = saturated_sum(totals[k], saturated_sum(fresh[k], -old[k]));
}

VOFDM_VECTORISED void decide(const int8_t* totals, int count, uint8_t* __restrict bits)
{
    for (int k = 0; k < count; k++)
        bits[k] = totals[k] < 0;
}

VOFDM_VECTORISED void difference(const int8_t* totals, const int8_t* llrs, int count,
                                 float* __restrict out)
{
    for (int k = 0; k < count; k++)
        out[k] = (llrs[k] - totals[k]) * (1 / per_neper);
}

} // namespace

void ldpc_decoder::reset(const ldpc_code& code)
{
    d_code = &code;
    d_llrs.resize(code.length);
    d_heard.assign(code.num_columns() * code.lifting, 0);
    d_totals = d_heard;
    std::fill(&d_totals[code.num_bits], &d_totals[code.message_columns * code.lifting], max_total);
    d_messages.assign(code.edges.size() * padded(code.lifting), 0);
}

bool ldpc_decoder::decode(const float* llrs, int iterations)
{
    const ldpc_code& code = *d_code;
    quantise(llrs, code.length, d_llrs.data());
    d_latest.assign(d_heard.size(), 0);
    code.for_each_run([&](int first, int place, int count) {
        accumulate(d_llrs.data() + first, count, d_latest.data() + place);
    });
    exchange(d_heard.data(), d_latest.data(), d_heard.size(), d_totals.data());
    d_heard.swap(d_latest);
    load_columns();

    int8_t* columns[max_degree];
    int offsets[max_degree];
    const auto find_row = [&](int row, bool to_turn) {
        const int first = code.row_starts[row], degree = code.row_starts[row + 1] - first;
        for (int e = 0; e < degree; e++) {
            const auto [column, shift] = code.edges[first + e];
            columns[e] = &d_columns[column * stride_of(code.lifting)];
            offsets[e] = shift - d_turns[column] + (shift < d_turns[column] ? code.lifting : 0);
            d_turns[column] = to_turn ? shift : d_turns[column];
        }
        return degree;
    };
    bool holds = false;
    for (int iteration = 0; iteration < iterations && !holds; iteration++) {
        for (int row = 0; row < code.num_rows(); row++)
            update_row(columns, offsets, find_row(row, true), code.lifting,
                       &d_messages[code.row_starts[row] * padded(code.lifting)]);
        holds = true;
        for (int row = 0; row < ldpc_code::core_rows && holds; row++)
            holds = row_holds(columns, offsets, find_row(row, false), code.lifting);
    }
    store_columns();
    return holds;
}

void ldpc_decoder::bits(uint8_t* out) const { decide(d_totals.data(), d_code->num_bits, out); }

void ldpc_decoder::extrinsic(float* out) const
{
    d_code->for_each_run([&](int first, int place, int count) {
        difference(d_totals.data() + place, d_llrs.data() + first, count, out + first);
    });
}

void ldpc_decoder::load_columns()
{
    const int lifting = d_code->lifting, stride = stride_of(lifting);
    d_turns.assign(d_code->num_columns(), 0);
    d_columns.resize(d_turns.size() * stride);
    for (size_t column = 0; column < d_turns.size(); column++) {
        const int8_t* totals = &d_totals[column * lifting];
        std::copy_n(totals, lifting, std::copy_n(totals, lifting, &d_columns[column * stride]));
    }
}

void ldpc_decoder::store_columns()
{
    const int lifting = d_code->lifting, stride = stride_of(lifting);
    for (size_t column = 0; column < d_turns.size(); column++)
        std::copy_n(&d_columns[column * stride + lifting - d_turns[column]], lifting,
                    &d_totals[column * lifting]);
}

} // namespace gr::vofdm::kernel
