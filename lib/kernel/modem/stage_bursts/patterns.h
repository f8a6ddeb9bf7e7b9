#pragma once

#include "modem/format/resource_grid.h"

// The phases that a burst's vector blocks are rotated by, and the preamble that names them.
// reference/modem/stage_bursts/patterns.py says why.
namespace gr::vofdm::kernel {

//! Pattern 0 rotates nothing, and has the packet modem's preamble.
constexpr int num_patterns = 3;

class pattern
{
public:
    pattern(const numerology& numerology, int num_symbols, int number);

    //! On the N bins of a symbol, lowest frequency first.
    void put_on(int symbol, cfloat* bins) const;
    void take_off(int symbol, cfloat* bins) const;

    const int number, num_symbols;
    resource_grid layout;

private:
    std::vector<cfloat> d_phases; // (symbols, L)
};

} // namespace gr::vofdm::kernel
