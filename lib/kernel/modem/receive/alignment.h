#pragma once

#include "modem/format/frame.h"

namespace gr::vofdm::kernel {

struct alignment {
    cdouble phase;
    double lag;
    bool locked; //!< whether they hold
};

//! Finds the phase and the timing that bring a symbol's pilots onto what is expected of them.
class aligner
{
public:
    explicit aligner(const comb& pilot_bins);

    //! By Newton's method, from the lag `start`.
    alignment align(const std::vector<cfloat>& seen, const std::vector<cfloat>& expected,
                    double start);

private:
    const comb& d_bins;
    std::vector<cfloat> d_products, d_sloped, d_turn;
};

} // namespace gr::vofdm::kernel
