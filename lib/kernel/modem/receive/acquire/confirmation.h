#pragma once

#include "carrier_offset.h"

#include <optional>

namespace gr::vofdm::kernel {

struct found_preamble {
    //! Where the burst starts along the middle of its delay profile, from the first sample given.
    int centre;
    double cfo;
    //! The share of the delay profile that lies within one prefix.
    double focus;
};

//! Tells a burst's preamble from anything else that repeats.
class confirmation
{
public:
    explicit confirmation(resource_grid& resources) : d_resources(resources), d_offset(resources) {}

    //! For a preamble thought to start half a period before the four in `samples`.
    std::optional<found_preamble> confirm(const cfloat* samples);

private:
    std::optional<found_preamble> judge(carrier_offset offset);

    resource_grid& d_resources;
    offset_estimator d_offset;
};

} // namespace gr::vofdm::kernel
