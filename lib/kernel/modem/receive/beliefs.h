#pragma once

#include "modem/format/frame.h"
#include <gnuradio/vofdm/kernel/constellation.h>

namespace gr::vofdm::kernel {

//! Points by slot, with a variance for each slot.
struct soft_blocks {
    std::vector<cfloat> means;
    std::vector<float> variances;
};

//! What the receiver holds of a burst's points. Pilots and empty blocks are known.
class beliefs : public soft_blocks
{
public:
    explicit beliefs(const frame& frame) : d_frame(frame) {}

    //! Forgets all about the data.
    void reset(int num_symbols);
    void know(const std::vector<int>& slots, const std::vector<cfloat>& points);
    /*!
     * A step of expectation propagation: keeps what the points' posteriors add to `seen`, which
     * has a row for each of `slots`. `added` has the code's LLRs of their bits.
     */
    void learn(const std::vector<int>& slots, const soft_blocks& seen,
               const constellation& alphabet, const std::vector<float>& added);

private:
    const frame& d_frame;
    std::vector<cfloat> d_posterior;
    std::vector<float> d_precision, d_spread;
};

} // namespace gr::vofdm::kernel
