#pragma once

#include "modem/format/resource_grid.h"

namespace gr::vofdm::kernel {

//! From the samples in the FFT window to a spectrum, without DC or the carrier offset.
class demodulator
{
public:
    demodulator(resource_grid& resources, const std::vector<cfloat>& preamble, double cfo);

    std::vector<cfloat> spectrum(const cfloat* samples);
    //! What a DC of 1 puts in the bins, and the norm of that over the whole FFT.
    std::vector<cfloat> dc_spectrum();
    double dc_norm() const { return d_gain * d_bins.size; }

    void retune(double cfo);
    double cfo() const { return d_cfo; }

    cfloat dc;
    //! The RMS of the preamble's samples.
    const double level;

private:
    void tune(double cfo);

    comb& d_bins;
    const double d_gain, d_first_cfo;
    double d_cfo;
    std::vector<cfloat> d_mixer;
};

} // namespace gr::vofdm::kernel
