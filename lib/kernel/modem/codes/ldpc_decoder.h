#pragma once

#include "bits.h"
#include "ldpc_checks.h"
#include "ldpc_code.h"
#include <volk/volk_alloc.hh>

namespace gr::vofdm::kernel {

//! Layered, in 8-bit arithmetic. It keeps its messages, so a later call goes on from them.
class ldpc_decoder
{
public:
    //! No bit may outvote all its checks: an LLR is only as good as its noise estimate.
    static constexpr softness form{ldpc_checks::per_neper, 0.5f, 10 * ldpc_checks::per_neper};

    //! Starts on a new word. The code must outlive it. `earlier` is what `heard` gave for it.
    void reset(const ldpc_code& code, std::vector<int8_t> earlier = {});
    //! Takes new soft bits in place of the last. Stops once the core's checks hold, and says so.
    bool decode(const int8_t* soft, int iterations);
    //! Of the core's checks, after `decode`.
    double failed_share();
    void bits(uint8_t* out) const;
    //! For each place in the code word, summed over its copies and the earlier bursts.
    const std::vector<int8_t>& heard() const { return d_heard; }
    //! For each coded bit, the soft bit that all the others give it.
    void extrinsic(int8_t* out) const;

private:
    ldpc_checks::row bits_of(int row);
    void update_rows(int first_row, int end_row);
    bool core_holds();
    void recount();
    void load_columns();
    void store_columns();

    const ldpc_code* d_code = nullptr;
    std::vector<int8_t> d_llrs, d_earlier, d_heard, d_totals;
    std::vector<int16_t> d_sums;
    bool d_fresh = true; // all messages are zero
    volk::vector<int8_t> d_messages;
    // From `decode` on: the totals, each column twice over, and turned as its last row left it.
    volk::vector<int8_t> d_columns;
    std::vector<int> d_turns;
};

} // namespace gr::vofdm::kernel
