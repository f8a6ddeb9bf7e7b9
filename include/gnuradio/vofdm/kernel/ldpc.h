#pragma once

#include <gnuradio/vofdm/kernel/config.h>

#include <memory>

namespace gr::vofdm::kernel {

//! Air format 2's code by itself, from `num_bits` to `length`. A bit takes a byte.
class VOFDM_API ldpc
{
public:
    ldpc(int num_bits, int length);
    ~ldpc();

    int num_bits() const;
    int length() const;

    void encode(const uint8_t* bits, uint8_t* coded) const;
    //! From ln P(1)/P(0) of each coded bit. Stops as soon as the checks hold, and says so.
    bool decode(const float* llrs, int iterations, uint8_t* bits);

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::vofdm::kernel
