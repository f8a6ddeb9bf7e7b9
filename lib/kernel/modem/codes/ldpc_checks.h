#pragma once

#include <cstdint>

// The LDPC decoder's inner loops, on as many checks at once as the processor can take.
namespace gr::vofdm::kernel::ldpc_checks {

//! The unit of all values. A positive one stands for 0, which makes a check's sign a plain product.
constexpr float per_neper = 6;
//! A total that gets so far stays there. It has lost count, and taking messages back would flip it.
constexpr int8_t max_total = 127;
constexpr int max_degree = 19;

//! Arrays of checks are so long, whatever the processor.
constexpr int padded(int lifting) { return (lifting + 63) / 64 * 64; }

//! The bits of one row's checks. Each column is there twice over, so that it can be read from any
//! offset.
struct row {
    const int8_t* reads[max_degree];
    int8_t* writes[max_degree];
    int degree, lifting;
};

//! Renews the row's totals, and its messages, a padded array for each edge. Each column is written
//! back from offset 0.
void update(const row& row, int8_t* messages);
int count_failed(const row& row);

} // namespace gr::vofdm::kernel::ldpc_checks
