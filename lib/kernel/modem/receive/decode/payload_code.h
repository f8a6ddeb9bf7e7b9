#pragma once

#include "modem/codes/convolutional.h"
#include "modem/codes/ldpc_decoder.h"
#include "modem/format/layout.h"

namespace gr::vofdm::kernel {

//! All that was heard of each code block.
using soft_bits = std::vector<std::vector<int8_t>>;

//! From the LLRs of a payload's points, in the order of its slots, to its bytes.
class payload_code
{
public:
    //! Starts on a new packet. Header and layout must outlive it. `earlier` is what `heard` gave.
    void reset(const header& header, const layout& layout, soft_bits earlier = {});
    //! Says whether the CRC holds.
    bool decode(const std::vector<float>& llrs, int ldpc_iterations, std::vector<uint8_t>& payload);
    //! What the code adds to each LLR. Viterbi's decoder has nothing to tell.
    void extrinsic(std::vector<float>& llrs);
    soft_bits heard() const;

private:
    const header* d_header = nullptr;
    const layout* d_layout = nullptr;
    fec_decoder d_viterbi;
    std::vector<ldpc_decoder> d_blocks;
    std::vector<int8_t> d_quantised, d_coded; // in the order of the slots, and of the code
    std::vector<uint8_t> d_bits;
};

} // namespace gr::vofdm::kernel
