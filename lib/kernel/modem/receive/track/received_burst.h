#pragma once

#include "training.h"

#include <cmath>
#include <optional>

namespace gr::vofdm::kernel {

struct symbol {
    std::vector<cfloat> spectrum;
    std::shared_ptr<const std::vector<cfloat>> response; // shared while the channel is still
    double noise_var;
    //! The factors that made the noise white, which both arrays have. Empty if all are 1.
    std::vector<float> whitening;
};

//! What one antenna heard of a burst: all that depends on its own channel and noise.
struct branch {
    //! Where the burst starts in the stream, along a path of delay 0.
    int64_t origin;
    double cfo;
    //! Its last four periods count as a symbol, one before the first.
    symbol preamble;
    kernel::training training;
    //! From a gain in these spectra to one between the sender's samples and ours.
    double gain;
    double snr_db;
    double interference_db = -INFINITY;
    //! Whether the pilots ever changed too much from one symbol to the next to be followed.
    bool moving = false;
    std::vector<symbol> symbols;

    //! Whether the channel has changed over the burst, however slowly.
    bool has_drifted() const;
};

//! A matrix for each group of bins, row by row, that makes the branches' noise independent.
using decorrelation = std::vector<cfloat>;

//! What all the antennas heard of it.
struct received_burst {
    const branch& best() const { return *branches[0]; }
    //! The branches' symbols, combined.
    const std::vector<symbol>& symbols() const
    {
        return branches.size() > 1 ? combined : best().symbols;
    }
    int num_symbols() const { return best().symbols.size(); }
    bool moving() const;
    //! The noisiest, if it has an interferer that the preamble had not.
    std::optional<int> interfered_symbol() const;

    //! Those worth combining, the best first. Their trackers add to them.
    std::vector<std::shared_ptr<branch>> branches;
    kernel::decorrelation decorrelation;
    //! Of each antenna's preamble, before any filter.
    std::vector<double> antenna_snrs_db;
    //! The antenna of each branch. It is empty if they are the outputs of a whitening filter.
    std::vector<int> antennas;
    std::vector<symbol> combined;
};

} // namespace gr::vofdm::kernel
