#pragma once

#include "modem/format/resource_grid.h"

#include <array>

namespace gr::vofdm::kernel {

//! The oscillators' phase within each symbol, as a Wiener process. It is kept between iterations.
class phase_noise
{
public:
    static constexpr int parts = 40;
    using course = std::array<float, parts>;

    phase_noise(comb& bins, int num_symbols);

    //! Takes it off the `received` spectra, by their difference from those `predicted`.
    void remove(std::vector<cfloat>& received, const std::vector<cfloat>& predicted);

private:
    std::vector<cfloat> in_time(const std::vector<cfloat>& spectra);
    void step(const std::vector<cfloat>& samples, const std::vector<cfloat>& expected);
    //! Into the comb's samples.
    void derotate(const std::vector<cfloat>& samples, size_t symbol);

    comb& d_bins;
    std::vector<course> d_phases;
};

} // namespace gr::vofdm::kernel
