#pragma once

#include "modem/format/header.h"
#include "recover/capture.h"

namespace gr::vofdm::kernel {

//! A burst whose samples are still arriving.
struct open_burst {
    array_tracker tracker;
    kernel::capture capture;
    //! In symbols. Until there is a header, as many as one may take.
    int length;
    //! Another reading of a preamble that is open already.
    bool is_alternative;
    std::optional<kernel::header> header;

    bool is_complete() const { return tracker.burst.num_symbols() >= length; }
    //! The position at which its last symbol is read, or without a header its next.
    int64_t last_due(int64_t symbol_samples) const
    {
        return tracker.due() +
               (header ? length - tracker.burst.num_symbols() - 1 : 0) * symbol_samples;
    }
    void read_symbol(const stream_list& streams);
    //! Other ways to read it, if its first symbol has just failed to give a header.
    std::list<array_tracker> alternatives(resource_grid& resources,
                                          const stream_list& streams) const;
};

} // namespace gr::vofdm::kernel
