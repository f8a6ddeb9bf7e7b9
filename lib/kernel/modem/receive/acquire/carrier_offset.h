#pragma once

#include "modem/format/resource_grid.h"

namespace gr::vofdm::kernel {

struct carrier_offset {
    double cfo;
    //! H on the preamble's bins once the offset is taken off, to any scale.
    std::vector<cfloat> response;
};

//! The carrier frequency offset, from four periods of a burst's preamble.
class offset_estimator
{
public:
    explicit offset_estimator(const resource_grid& resources);

    //! It compares bins that are `spacing` apart, which is 1 or 2.
    carrier_offset estimate(const cfloat* samples, int spacing);

private:
    double fractional_offset(const cfloat* samples, cfloat& mean) const;
    void fold(const cfloat* samples, cfloat mean, double cfo);
    int integer_offset(int spacing);

    const resource_grid& d_resources;
    const int d_period;
    fft d_fft, d_ifft;
    std::vector<cfloat> d_known[2]; // the FFT of the known products, for each spacing
    std::vector<cfloat> d_folded, d_scratch;
    std::vector<cfloat> d_spectrum; // by rising frequency
};

} // namespace gr::vofdm::kernel
