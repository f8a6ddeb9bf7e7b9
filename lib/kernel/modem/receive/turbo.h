#pragma once

#include "payload_code.h"
#include "refit.h"

namespace gr::vofdm::kernel {

//! Turbo equalisation: equaliser, decoder and channel estimate take turns until the CRC holds.
class turbo
{
public:
    //! Of the LDPC decoder, in a round.
    static constexpr int iterations = 6;

    explicit turbo(const frame& frame);
    turbo(const turbo&) = delete; // its members refer to each other

    //! Starts on a burst, which must outlive the calls that follow.
    void reset(const burst& burst);
    //! The LLRs of `slots`, by the present beliefs.
    const std::vector<float>& look(const std::vector<int>& slots, const constellation& alphabet);
    //! Says whether the CRC holds, after `rounds` at most.
    bool decode(const header& header, const layout& layout, payload_code& code, int rounds,
                std::vector<uint8_t>& payload);

    //! The latest equalised points, of every slot.
    const std::vector<cfloat>& seen() const { return d_all.means; }
    //! Any new fit of the channel.
    const std::optional<refit>& fit() const { return d_refit; }

private:
    void equalize();

    const frame& d_frame;
    leakage d_leakage;
    soft_equalizer d_equalizer;
    beliefs d_beliefs;
    const burst* d_burst = nullptr;
    int d_rounds = 0;
    std::optional<refit> d_refit;
    soft_blocks d_all, d_picked;
    std::vector<float> d_precision, d_llrs, d_added;
};

} // namespace gr::vofdm::kernel
