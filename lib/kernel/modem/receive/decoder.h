#pragma once

#include "turbo.h"
#include <gnuradio/vofdm/kernel/detector.h>
#include <gnuradio/vofdm/kernel/receiver.h>

namespace gr::vofdm::kernel {

//! From a burst's symbols to its header and payload. It only reads the frame.
class decoder
{
public:
    decoder(const frame& frame, const std::string& detector);

    //! The most that a header can take.
    int header_symbols() const { return d_layouts.places().back().num_symbols; }
    //! Tries each kind of header that ends in the latest symbol.
    std::optional<header> read_header(const burst& burst);
    //! With only one of `rounds`, there is no second detector either.
    packet read_packet(const header& header, const burst& burst, int rounds);

private:
    struct prepared {
        std::unique_ptr<detector> kernel;
        std::shared_ptr<const std::vector<cfloat>> response;
        double noise_var;
    };

    std::optional<header> header_in(const std::vector<float>& llrs, int num_symbols);
    bool read_payload(const header& header, const burst& burst, int rounds, packet& packet);
    std::vector<std::string> methods(const std::string& asked, int bits_per_point) const;
    detector& detector_for(const symbol& symbol, const char* modulation, const std::string& method);
    const std::vector<float>& llrs_of(const burst& burst, const std::vector<int>& slots,
                                      const char* modulation, const std::string& method);

    const frame& d_frame;
    const std::string d_asked;
    layouts d_layouts;
    std::map<std::pair<std::string, std::string>, prepared> d_detectors;
    fec_decoder d_header_code;
    payload_code d_code;
    turbo d_turbo;
    std::vector<float> d_llrs;
};

} // namespace gr::vofdm::kernel
