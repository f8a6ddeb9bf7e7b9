#pragma once

#include "frame.h"

#include <functional>

namespace gr::vofdm::kernel {

//! From spectra to the samples of a burst.
class burst_builder
{
public:
    explicit burst_builder(frame& frame);

    //! Appends the preamble and the symbols to `samples`. The spectra are used as scratch.
    void build(int num_symbols, std::vector<cfloat>& samples,
               const std::function<cfloat*(int symbol)>& spectrum_of);

private:
    frame& d_frame;
    float d_gain;
    std::vector<cfloat> d_period;
};

} // namespace gr::vofdm::kernel
