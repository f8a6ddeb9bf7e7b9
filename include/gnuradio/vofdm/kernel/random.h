#pragma once

#include <gnuradio/vofdm/kernel/config.h>

namespace gr::vofdm::kernel {

//! SplitMix64, which gives the same draws in NumPy and in C++, in every version.
class VOFDM_API random
{
public:
    explicit random(uint64_t seed, uint64_t stream = 0);

    uint64_t word();
    int64_t below(int64_t bound) { return word() % bound; }
    double uniform() { return (word() >> 11) * 0x1p-53; }
    //! Adds CN(0, deviation^2) to each sample.
    void add_normal(cfloat* samples, int count, float deviation);

private:
    uint64_t d_state;
};

} // namespace gr::vofdm::kernel
