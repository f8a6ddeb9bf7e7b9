#include "ldpc_decoder.h"
#include "common/vectorised.h"

#include <utility>

namespace gr::vofdm::kernel {
namespace {

using ldpc_checks::max_total, ldpc_checks::padded, ldpc_checks::per_neper;

// No bit is settled by its repeats alone.
constexpr int max_heard = 16 * per_neper;
// Iterations, after which a bit that was settled wrongly is freed.
constexpr int recount_every = 3;

int stride_of(int lifting) { return 2 * padded(lifting); }

VOFDM_INLINE int8_t saturated(int16_t value)
{
    return value > max_total ? max_total : value < -max_total ? -max_total : value;
}

void accumulate(const int8_t* in, int count, int8_t* __restrict sum)
{
    vectorised([=] {
        for (int k = 0; k < count; k++)
            sum[k] = std::clamp(sum[k] + in[k], -max_heard, max_heard);
    });
}

void add_wide(const int8_t* in, int count, int16_t* __restrict sum)
{
    vectorised([=] {
#pragma omp simd
        for (int k = 0; k < count; k++)
            sum[k] += in[k];
    });
}

void fold(const int8_t* heard, const int16_t* sums, int count, int8_t* __restrict totals)
{
    vectorised([=] {
        for (int k = 0; k < count; k++)
            totals[k] = saturated(heard[k] + sums[k] + sums[count + k]);
    });
}

void difference(const int8_t* totals, const int8_t* llrs, int count, int8_t* __restrict out)
{
    vectorised([=] {
        for (int k = 0; k < count; k++)
            out[k] = saturated(totals[k] - llrs[k]);
    });
}

} // namespace

void ldpc_decoder::reset(const ldpc_code& code, std::vector<int8_t> earlier)
{
    d_earlier = std::move(earlier);
    d_code = &code;
    d_totals.resize(code.num_columns() * code.lifting);
    d_fresh = true;
    d_messages.assign(code.edges.size() * padded(code.lifting), 0);
}

bool ldpc_decoder::decode(const int8_t* soft, int iterations)
{
    const ldpc_code& code = *d_code;
    d_llrs.assign(soft, soft + code.length);
    d_heard = d_earlier;
    d_heard.resize(d_totals.size());
    code.for_each_run([&](int first, int place, int count) {
        accumulate(d_llrs.data() + first, count, d_heard.data() + place);
    });
    const bool fresh = d_fresh;
    recount();

    bool holds = false;
    for (int iteration = 0; iteration < iterations && !holds; iteration++) {
        if (iteration && iteration % recount_every == 0)
            recount();
        update_rows(0, ldpc_code::core_rows);
        if ((holds = fresh && iteration == 0 && core_holds()))
            break;
        update_rows(ldpc_code::core_rows, code.num_rows());
        holds = core_holds();
    }
    store_columns();
    return holds;
}

double ldpc_decoder::failed_share()
{
    int failed = 0;
    for (int row = 0; row < ldpc_code::core_rows; row++)
        failed += ldpc_checks::count_failed(bits_of(row));
    return double(failed) / (ldpc_code::core_rows * d_code->lifting);
}

void ldpc_decoder::bits(uint8_t* out) const { decide(d_totals.data(), d_code->num_bits, out); }

void ldpc_decoder::extrinsic(int8_t* out) const
{
    d_code->for_each_run([&](int first, int place, int count) {
        difference(d_totals.data() + place, d_llrs.data() + first, count, out + first);
    });
}

void ldpc_decoder::update_rows(int first_row, int end_row)
{
    const ldpc_code& code = *d_code;
    for (int row = first_row; row < end_row; row++) {
        const int first = code.row_starts[row];
        ldpc_checks::update(bits_of(row), &d_messages[first * padded(code.lifting)]);
        for (int e = first; e < code.row_starts[row + 1]; e++)
            d_turns[code.edges[e].column] = code.edges[e].shift;
    }
}

bool ldpc_decoder::core_holds()
{
    for (int row = 0; row < ldpc_code::core_rows; row++)
        if (ldpc_checks::count_failed(bits_of(row)))
            return false;
    return true;
}

ldpc_checks::row ldpc_decoder::bits_of(int row)
{
    ldpc_checks::row bits;
    const int first = d_code->row_starts[row];
    const int lifting = bits.lifting = d_code->lifting, stride = stride_of(lifting);
    const int degree = bits.degree = d_code->row_starts[row + 1] - first;
    const ldpc_code::edge* const edges = &d_code->edges[first];
    const int* const turns = d_turns.data();
    int8_t* const columns = d_columns.data();
#pragma GCC unroll 1
    for (int e = 0; e < degree; e++) {
        const int offset = edges[e].shift - turns[edges[e].column];
        int8_t* const column = bits.writes[e] = columns + edges[e].column * stride;
        bits.reads[e] = column + offset + (offset >> 31 & lifting); // wrapped, without a branch
    }
    return bits;
}

//! The totals anew, from what was heard and the messages.
void ldpc_decoder::recount()
{
    const ldpc_code& code = *d_code;
    const int lifting = code.lifting;
    if (std::exchange(d_fresh, false)) {
        d_totals = d_heard;
    } else {
        d_sums.clear(); // and not assign(), which fills one by one
        d_sums.resize(2 * d_totals.size());
        for (size_t e = 0; e < code.edges.size(); e++)
            add_wide(&d_messages[e * padded(lifting)], lifting,
                     &d_sums[2 * lifting * code.edges[e].column + code.edges[e].shift]);
        for (size_t first = 0; first < d_totals.size(); first += lifting)
            fold(&d_heard[first], &d_sums[2 * first], lifting, &d_totals[first]);
    }
    std::fill(&d_totals[code.num_bits], &d_totals[code.message_columns * lifting], max_total);
    load_columns();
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
