#pragma once

#include "modem/receive/reestimate/model.h"

namespace gr::vofdm::kernel {

enum class means {
    detectors, //!< the paper's, the cheapest first; each counts as an iteration
    turbo,
    harq, //!< turbo, together with what is kept of the frame's earlier bursts
};

//! What one attempt at a payload does. plan.cc says which attempts a packet gets.
struct attempt {
    kernel::means means;
    int iterations;
    //! Whether the first iteration uses the tracker's channel.
    bool trusts_tracker = false;
    model_rule model = plain_model;
    //! The share of the way to each new prior that is gone.
    float damping = 0;
    //! The stalled iterations in a row that end it.
    int patience = 0;
    //! Whether it ends once the soft bits cannot gain, in time, the information that the code
    //! needs.
    bool gives_up = false;
    //! It fits the channel in every iteration whose number is 1 more than a multiple of this.
    int refit_every = 1;
};

} // namespace gr::vofdm::kernel
