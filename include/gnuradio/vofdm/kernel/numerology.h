#pragma once

#include <gnuradio/vofdm/kernel/config.h>

namespace gr::vofdm::kernel {

//! The packet modem's L, M, P and prefix. The L * M bins fill 80% of the sample rate.
struct VOFDM_API numerology {
    int num_blocks = 64;
    int block_size = 16;
    int num_pilots = 4;
    int cp_len = 80;
    int guard_blocks = 0; //!< empty blocks on each side of a pilot block

    //! One of those in docs/blocks.md, such as "default".
    static numerology preset(const std::string& name);
    //! Returns *this, or throws.
    const numerology& checked() const;

    int symbol_size() const { return num_blocks * block_size; }
    int fft_size() const { return symbol_size() * 5 / 4; }
    int symbol_samples() const { return fft_size() + cp_len; }
    //! Of the preamble, in samples.
    int period() const { return fft_size() / 4; }
};

//! Throws unless both names are known.
VOFDM_API void check_mode(const std::string& modulation, const std::string& code_rate);

} // namespace gr::vofdm::kernel
