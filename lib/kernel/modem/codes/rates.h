#pragma once

#include "common/checks.h"

namespace gr::vofdm::kernel {

//! Those of air format 1 and then of format 2, each in the order of their numbers in its header.
enum class code_rate {
    none,
    half,
    two_thirds,
    three_quarters,
    ldpc_third,
    ldpc_half,
    ldpc_two_thirds,
    ldpc_three_quarters,
    ldpc_five_sixths
};

struct rate_entry {
    const char* name;
    int numerator, denominator;
};

inline constexpr rate_entry code_rates[] = {
    {"none", 1, 1},     {"1/2", 1, 2},      {"2/3", 2, 3},
    {"3/4", 3, 4},      {"ldpc-1/3", 1, 3}, {"ldpc-1/2", 1, 2},
    {"ldpc-2/3", 2, 3}, {"ldpc-3/4", 3, 4}, {"ldpc-5/6", 5, 6}};
constexpr int first_ldpc_rate = int(code_rate::ldpc_third);
constexpr int num_ldpc_rates = std::size(code_rates) - first_ldpc_rate;

inline code_rate code_rate_of(const std::string& name)
{
    return code_rate(&entry_named("code_rate", name, code_rates) - code_rates);
}

inline const rate_entry& entry_of(code_rate rate) { return code_rates[int(rate)]; }

} // namespace gr::vofdm::kernel
