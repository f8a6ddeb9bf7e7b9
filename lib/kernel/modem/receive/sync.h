#pragma once

#include "modem/format/frame.h"

#include <optional>

namespace gr::vofdm::kernel {

struct acquisition {
    //! Where the burst would start along a path in the middle of the delay profile.
    int centre;
    double cfo;
    //! The share of the delay profile that lies within one prefix.
    double focus;
};

//! Confirms preambles, and measures their timing and carrier offset.
class synchroniser
{
public:
    explicit synchroniser(frame& frame);

    //! For a preamble thought to start half a period before the four in `samples`.
    std::optional<acquisition> acquire(const cfloat* samples);
    //! From H on the preamble's bins.
    std::vector<cfloat> impulse_response(const std::vector<cfloat>& response);

private:
    double fine_offset(const cfloat* samples, cfloat& mean) const;
    void fold(const cfloat* samples, cfloat mean, double cfo);
    int best_shift();
    std::optional<acquisition> locate(const std::vector<float>& profile, double cfo) const;

    frame& d_frame;
    const int d_period;
    const int d_reach;
    fft d_fft;
    std::vector<float> d_taper;
    std::vector<cfloat> d_known_products, d_folded, d_scratch;
    std::vector<cfloat> d_spectrum; // by rising frequency
};

} // namespace gr::vofdm::kernel
