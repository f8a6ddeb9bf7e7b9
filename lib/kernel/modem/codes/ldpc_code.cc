#include "ldpc_code.h"
#include "bytes.h"
#include "common/checks.h"

namespace gr::vofdm::kernel {
namespace {

struct table_entry {
    int16_t row, column, shifts[8];
};

constexpr table_entry graph_1[] = {
#include "base_graph_1.inc"
};
constexpr table_entry graph_2[] = {
#include "base_graph_2.inc"
};
constexpr int set_factors[] = {2, 3, 5, 7, 9, 11, 13, 15};
constexpr int max_small_bits = 3840;
constexpr int max_lifting = 384;
// A vector may read so far past the last column.
constexpr int overrun = 64;

//! Each column of `word` is stored twice, so that any shift of it is in one piece.
void add_up(const ldpc_code::edge* edges, int count, const uint8_t* word, int lifting,
            uint8_t* __restrict sum)
{
    vectorised([=](auto width) {
        using lanes = byte_lanes<width>;
        for (int first = 0; first < lifting; first += width) {
            typename lanes::bytes part = {};
#pragma GCC unroll 1
            for (int e = 0; e < count; e++)
                part ^= lanes::load(word + 2 * lifting * edges[e].column + edges[e].shift + first);
            std::memcpy(sum + first, &part, width);
        }
    });
}

} // namespace

ldpc_code::ldpc_code(int num_bits, int length, std::optional<int> start)
    : num_bits(in_range("num_bits", num_bits, 16, max_bits)),
      length(in_range("length", length, 1, 1 << 24)),
      lifting(max_lifting + 1)
{
    const bool small =
        num_bits <= max_small_bits && (start || num_bits <= 308 || 3 * num_bits <= 2 * length);
    message_columns = small ? 10 : 22;
    const int used = small ? 6 + 2 * (num_bits > 192) + (num_bits > 560) + (num_bits > 640) : 22;
    int set = 0;
    for (int index = 0; index < 8; index++)
        for (int size = set_factors[index]; size < lifting; size *= 2)
            if (used * size >= num_bits)
                lifting = size, set = index;

    const table_entry* entry = small ? graph_2 : graph_1;
    const table_entry* const end = small ? std::end(graph_2) : std::end(graph_1);
    d_size = (end[-1].column + 1) * lifting;
    const int ring = std::max(num_bits - 2 * lifting, 0) + d_size - message_columns * lifting;
    d_skipped = start.value_or(0) * ring / num_starts;
    int last = start.value_or(0) ? d_size - 1 : 0; // earlier bursts may have sent any
    for_each_run([&](int, int place, int count) { last = std::max(last, place + count - 1); });
    const int rows = std::max(last / lifting + 1 - message_columns, core_rows);
    for (; entry != end && entry->row < rows; entry++) {
        row_starts.resize(entry->row + 1, edges.size());
        edges.push_back({entry->column, entry->shifts[set] % lifting});
    }
    row_starts.push_back(edges.size());
}

void ldpc_code::encode(const uint8_t* bits, uint8_t* coded) const
{
    std::vector<uint8_t> plain(num_columns() * lifting), word(2 * plain.size() + overrun);
    const auto set_column = [&, size = size_t(unsigned(lifting))](int column, const uint8_t* values,
                                                                  int shift) {
        uint8_t* const own = &plain[column * size];
        std::rotate_copy(values, values + size - shift, values + size, own);
        std::copy_n(own, size, std::copy_n(own, size, &word[2 * column * size]));
    };
    uint8_t sum[max_lifting];
    for (int first = 0; first < num_bits; first += lifting) {
        std::fill(std::copy(bits + first, bits + std::min(first + lifting, num_bits), sum),
                  sum + lifting, 0);
        set_column(first / lifting, sum, 0);
    }

    // In the sum of the core's rows, all parity cancels but one shift of its first column.
    int shift = 0;
    for (int e = 0; e < row_starts[core_rows]; e++)
        shift ^= edges[e].column == message_columns ? edges[e].shift : 0;
    add_up(edges.data(), row_starts[core_rows], word.data(), lifting, sum);
    set_column(message_columns, sum, shift);
    for (int row = 0; row < num_rows(); row++) {
        if (row == core_rows - 1) // each other row ends in the one column that is unknown
            continue;
        const int first = row_starts[row], last = row_starts[row + 1] - 1;
        add_up(&edges[first], last - first, word.data(), lifting, sum);
        set_column(edges[last].column, sum, 0);
    }
    for_each_run([&](int first, int place, int count) {
        std::copy_n(plain.data() + place, count, coded + first);
    });
}

} // namespace gr::vofdm::kernel
