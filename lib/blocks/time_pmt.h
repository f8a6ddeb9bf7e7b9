#pragma once

#include <pmt/pmt.h>

#include <cmath>
#include <optional>

// Times as UHD's tags carry them: whole seconds, and a fraction that keeps its precision.
namespace gr::vofdm {

struct timestamp {
    int64_t seconds;
    double fraction;
};

//! A tuple or pair of seconds and a fraction, or a number of seconds.
std::optional<timestamp> time_from_pmt(const pmt::pmt_t& value);
//! Whole seconds in the fraction are carried over.
pmt::pmt_t time_to_pmt(timestamp time);

} // namespace gr::vofdm
