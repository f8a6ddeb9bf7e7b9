#pragma once

#include <gnuradio/vofdm/symbol_block.h>

namespace gr::vofdm {

//! Passes L blocks through. Tags each symbol "channel", and sends the same to port "channel".
class VOFDM_API sifft_estimator : public symbol_block
{
public:
    using sptr = std::shared_ptr<sifft_estimator>;
    using symbol_block::symbol_block;

    //! An estimate serves `every` symbols, or until the next "burst" tag.
    static sptr make(const kernel::config& config, int max_taps = 4,
                     const std::string& method = "auto", bool refit = false, uint64_t seed = 0,
                     int every = 1);

    //! From the next symbol on. It throws on a bad value.
    virtual void set_estimation(int max_taps, const std::string& method, bool refit, uint64_t seed,
                                int every) = 0;
    //! The latest tag's value.
    virtual pmt::pmt_t channel() = 0;
};

} // namespace gr::vofdm
