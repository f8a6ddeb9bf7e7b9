#pragma once

#include "detectors.h"
#include "harq.h"
#include "turbo.h"

namespace gr::vofdm::kernel {

//! Its pointers are valid until the decoder's next call.
struct decoded {
    std::vector<uint8_t> payload;
    bool crc_ok = false;
    //! One symbol's payload points, before decisions.
    std::vector<cfloat> points;
    //! One for each branch, if the channel was estimated again.
    std::vector<const data_aided_estimator*> estimators;
};

//! Decodes a header, and makes one attempt at a payload. It only reads the grid.
class decoder
{
public:
    decoder(const resource_grid& resources, const std::string& detector);

    int max_header_symbols() const { return d_layouts.places().back().num_symbols; }
    const header_place& place_of(const header& header) { return d_layouts.of(header).place; }

    //! Tries each kind of header that ends in the latest symbol.
    std::optional<header> decode_header(const received_burst& burst);
    decoded decode_payload(const header& header, const received_burst& burst,
                           const attempt& attempt);
    //! Whether it iterates at all. A detector that the user chose gets no help.
    bool is_iterative() const { return d_detector == "auto" || d_detector == "ep"; }

private:
    std::optional<header> header_in(const std::vector<float>& llrs, const received_burst& burst);
    decoded iterate(const header& header, const received_burst& burst, const attempt& attempt);
    decoded detect(const header& header, const received_burst& burst, int max_iterations);

    const resource_grid& d_resources;
    const std::string d_detector;
    layouts d_layouts;
    detectors d_detectors;
    fec_decoder d_header_code;
    payload_code d_code;
    turbo d_turbo;
    harq d_harq;
};

} // namespace gr::vofdm::kernel
