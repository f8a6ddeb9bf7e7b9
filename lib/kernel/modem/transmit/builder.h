#pragma once

#include "modem/format/resource_grid.h"

#include <functional>

namespace gr::vofdm::kernel {

//! The largest |I| or |Q|.
float peak(const cfloat* samples, int count);
//! A rare peak past 1 lowers the whole burst. Clipping it would cost the packet.
void lower_to_range(cfloat* burst, int count, float top);

//! From spectra to the samples of a burst.
class burst_builder
{
public:
    explicit burst_builder(resource_grid& resources);

    //! Writes the preamble and the symbols. Returns their largest |I| or |Q| at the nominal
    //! power; past 1, the burst was lowered by that.
    float build(int num_symbols, cfloat* burst,
                const std::function<const cfloat*(int symbol)>& spectrum_of);

private:
    resource_grid& d_resources;
    float d_gain;
    std::vector<cfloat> d_period;
};

} // namespace gr::vofdm::kernel
