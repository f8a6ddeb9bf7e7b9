#pragma once

#include "modem/receive/track/received_burst.h"
#include <gnuradio/vofdm/kernel/detector.h>

#include <map>

namespace gr::vofdm::kernel {

//! Those of the rising `slots` that lie in one symbol, as its blocks.
std::vector<int> blocks_in(const std::vector<int>& slots, int symbol, int num_blocks);

//! The paper's detectors on a burst's symbols, with the tracker's channel and no iteration.
class detectors
{
public:
    explicit detectors(const numerology& sizes) : d_sizes(sizes) {}

    //! Those to try in turn.
    std::vector<std::string> methods_for(const std::string& asked, const char* modulation) const;
    //! For slots in rising order. Valid until the next call.
    const std::vector<float>& llrs(const std::vector<symbol>& symbols,
                                   const std::vector<int>& slots, const char* modulation,
                                   const std::string& method);
    //! Before any decision.
    std::vector<cfloat> mmse_points(const symbol& symbol, const std::vector<int>& blocks,
                                    const char* modulation);

private:
    //! A detector, and the channel that it was last given.
    struct prepared {
        std::unique_ptr<detector> kernel;
        std::shared_ptr<const std::vector<cfloat>> response;
        double noise_var;
    };

    detector& detector_for(const symbol& symbol, const char* modulation, const std::string& method);

    const numerology d_sizes;
    std::map<std::pair<std::string, std::string>, prepared> d_made;
    std::vector<float> d_llrs;
};

} // namespace gr::vofdm::kernel
