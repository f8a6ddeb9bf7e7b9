#pragma once

#include "modem/format/resource_grid.h"

namespace gr::vofdm::kernel {

struct alignment {
    cdouble phase;
    double lag;
    bool locked; //!< whether they hold
};

//! Measures a symbol's common phase error and timing error on its pilots.
class aligner
{
public:
    explicit aligner(const comb& pilot_bins);

    //! By Newton's method, from the lag `start`.
    alignment align(const std::vector<cfloat>& received, const std::vector<cfloat>& expected,
                    double start);

private:
    cdouble correlate(double lag);

    const comb& d_bins;
    std::vector<cfloat> d_products, d_sloped, d_ramp;
};

} // namespace gr::vofdm::kernel
