#pragma once

namespace gr::vofdm::kernel {

//! Calls `action` with the `Loops` that were compiled for so many bits a point.
template <template <int> class Loops, class Action>
void with_bits(int bits, Action action)
{
    if (bits == 1)
        action(Loops<1>());
    else if (bits == 2)
        action(Loops<2>());
    else if (bits == 4)
        action(Loops<4>());
    else if (bits == 6)
        action(Loops<6>());
    else
        action(Loops<8>());
}

} // namespace gr::vofdm::kernel
