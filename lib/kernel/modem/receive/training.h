#pragma once

#include "sync.h"

namespace gr::vofdm::kernel {

//! The channel, the noise and the DC offset, from the preamble.
struct training {
    //! One a sample, over the prefix and half as much again on each side.
    std::vector<cfloat> taps;
    std::vector<float> prior;
    double noise_var;
    //! What the mean of the samples has in it that is not DC.
    cfloat signal_mean;
    //! H on the preamble's bins, as measured.
    std::vector<cfloat> measured;
    //! For each bin, what makes its noise no stronger than `noise_var`.
    std::vector<float> whitening;
};

//! Gives every peak skirts on each side.
void widen(std::vector<float>& profile);

//! H on the bins of `comb`, which must be at least as long as `taps`.
void tap_response(comb& comb, const std::vector<cfloat>& taps, cfloat* response);

//! From four periods less their mean. `tone` is what a DC of 1 puts in the same bins.
//! `notches` is 0 for each bin that was taken out, and 1 for the others.
training train(frame& frame, synchroniser& sync, std::vector<cfloat> spectrum,
               std::vector<cfloat> tone, double tone_norm, const std::vector<float>& notches);

} // namespace gr::vofdm::kernel
