#pragma once

#include "tracker.h"
#include <gnuradio/vofdm/kernel/detector.h>

namespace gr::vofdm::kernel {

//! From a burst's symbols to its header and payload. It only reads the frame.
class decoder
{
public:
    decoder(const frame& frame, const std::string& detector);

    std::optional<header> read_header(const symbol& first);
    //! Fills in the payload and crc_ok.
    void read_payload(const header& header, const std::vector<symbol>& symbols, packet& packet);
    //! Fills in one symbol's payload points before decisions, and their RMS error vector.
    void equalize(const header& header, const std::vector<symbol>& symbols, packet& packet);

private:
    struct prepared {
        std::unique_ptr<detector> kernel;
        std::shared_ptr<const std::vector<cfloat>> response;
        double noise_var;
    };

    std::vector<std::string> methods(const std::string& asked, int bits_per_point) const;
    detector& detector_for(const symbol& symbol, const char* modulation, const std::string& method);
    void append_llrs(detector& detector, const symbol& symbol, const std::vector<int>& blocks);

    const frame& d_frame;
    const std::string d_asked;
    std::map<std::pair<std::string, std::string>, prepared> d_detectors;
    interleaver d_interleaver;
    fec_decoder d_fec;
    std::vector<float> d_mixed, d_llrs;
};

} // namespace gr::vofdm::kernel
