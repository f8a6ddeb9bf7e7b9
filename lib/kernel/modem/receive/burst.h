#pragma once

#include "training.h"

#include <cmath>

// What the tracker hands to the decoder.
namespace gr::vofdm::kernel {

struct symbol {
    std::vector<cfloat> spectrum;
    std::shared_ptr<const std::vector<cfloat>> response; // shared while the channel is still
    double noise_var;
    //! What made the noise white, if anything. The spectrum and the response both have them.
    std::vector<float> weights;
};

struct burst {
    //! Its last four periods count as a symbol, one before the first.
    symbol preamble;
    kernel::training training;
    std::vector<symbol> symbols;
    //! Whether the pilots ever changed too much from one symbol to the next to be followed.
    bool moving = false;

    //! Where the burst starts along a path of delay 0, and what undoes the scaling of its spectra.
    int64_t origin;
    double gain;
    double cfo, snr_db;
    double interference_db = -INFINITY;
};

} // namespace gr::vofdm::kernel
