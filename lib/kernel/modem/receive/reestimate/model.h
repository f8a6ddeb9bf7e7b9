#pragma once

#include "modem/receive/track/received_burst.h"

namespace gr::vofdm::kernel {

//! What the channel estimator allows for in one branch.
struct estimator_model {
    //! The share of the noise below which an error is left.
    static constexpr float negligible = 0.05f;

    //! Whether the channel changes within a symbol. One that does is estimated from nothing.
    bool moves;
    //! The grid's largest shift, in cycles a symbol; and its taps before the prefix, and after it.
    double max_shift;
    std::pair<int, int> taps_outside;
    //! Whether late echoes, phase noise and impulses are taken out of the spectra.
    bool corrects_spectra = false;
    //! What the estimate's error is multiplied by.
    float overfit = 1;
};

using model_rule = estimator_model (*)(const numerology&, const branch&);

//! The delays that the preamble showed, and the usual shifts.
estimator_model plain_model(const numerology& sizes, const branch& branch);
//! Every delay on a still channel, and on a moving one the shifts that its ICI allows.
estimator_model full_model(const numerology& sizes, const branch& branch);

} // namespace gr::vofdm::kernel
