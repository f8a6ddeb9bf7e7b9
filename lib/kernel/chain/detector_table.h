#pragma once

#include "common/checks.h"
#include "equalizer.h"

namespace gr::vofdm::kernel {

//! A detector. Those that neither equalise nor search choose among the others.
struct detector_entry {
    const char* name;
    void (equalizer::*equalize)(const equalizer::problem&) = nullptr;
    enum { none, sparse, full } search = none;
};

inline constexpr detector_entry detector_table[] = {
    {"auto"},
    {"pis", nullptr, detector_entry::sparse},
    {"ml", nullptr, detector_entry::full},
    {"ep", &equalizer::expectation_propagation},
    {"mmse", &equalizer::mmse},
    {"zf", &equalizer::zero_forcing},
};

inline const detector_entry& detector_named(std::string_view name)
{
    return entry_named("detector", std::string(name), detector_table);
}

} // namespace gr::vofdm::kernel
