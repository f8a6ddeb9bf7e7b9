#pragma once

#include "modem/format/header.h"
#include "refit.h"
#include <gnuradio/vofdm/kernel/receiver.h>

namespace gr::vofdm::kernel {

//! Fills in what is said about a packet beside its payload and points. `fit` may be null.
void report(const numerology& sizes, const header& header, const burst& burst, const refit* fit,
            double header_noise, packet& packet);

} // namespace gr::vofdm::kernel
