#pragma once

#include "capture.h"
#include "modem/format/layout.h"

#include <functional>

namespace gr::vofdm::kernel {

//! Tracks a burst that failed anew, from its samples without DC and tones.
class recovery
{
public:
    //! Says whether the burst decoded, which ends the attempts.
    using trial = std::function<bool(const received_burst&)>;

    recovery(const numerology& sizes, const received_burst& failed, const capture& captured);

    received_burst assuming(bool moving) { return track(d_samples, d_captured.how, moving); }
    //! If there is one: through a filter from the symbol in which it is strongest.
    bool without_new_interferer(const trial& decodes);
    //! If there are any: one for each count that the first may have dropped.
    bool without_slips(const trial& decodes);

private:
    received_burst track(const antenna_samples& samples, const reading& how, bool moving);

    resource_grid d_resources; // the receiver's belongs to another thread
    const received_burst& d_failed;
    const capture& d_captured;
    antenna_samples d_samples;
    const double d_tone_share;
};

} // namespace gr::vofdm::kernel
