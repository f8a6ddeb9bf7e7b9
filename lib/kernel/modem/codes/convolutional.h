#pragma once

#include "bits.h"
#include "rates.h"

#include <memory>

namespace gr::fec {
class generic_decoder;
}

// The K = 7 convolutional code (133, 171 octal), terminated and punctured. A bit takes a byte.
namespace gr::vofdm::kernel {

int coded_length(int num_bits, code_rate rate);

//! The coded bits of `data`, which is taken most significant bit first.
std::vector<uint8_t> fec_encode(const std::vector<uint8_t>& data, code_rate rate);

//! gr-fec's Viterbi decoder.
class fec_decoder
{
public:
    //! LLRs are clipped at 9, and the weakest keep their sign.
    static constexpr softness form{14, 1, 127};

    std::vector<uint8_t> decode(const int8_t* soft, int num_bytes, code_rate rate);

private:
    bool read_if_clean(const int8_t* soft, int num_bits);
    void viterbi(const int8_t* soft, int num_bits, code_rate rate);

    std::shared_ptr<gr::fec::generic_decoder> d_decoder;
    int d_capacity = 0;
    std::vector<uint8_t> d_received, d_soft, d_guess, d_bits;
};

} // namespace gr::vofdm::kernel
