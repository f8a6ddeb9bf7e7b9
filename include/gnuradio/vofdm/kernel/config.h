#pragma once

#include <gnuradio/vofdm/api.h>

#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

/*!
 * Signal processing on plain arrays. Each kernel mirrors the one of the same name in
 * python/vofdm/reference, which gives the equations. Bad arguments throw std::invalid_argument.
 */
namespace gr::vofdm::kernel {

using cfloat = std::complex<float>;
using cdouble = std::complex<double>;

VOFDM_API int bits_per_point(const std::string& modulation);

//! A V-OFDM symbol: the paper's L, M, P and prefix, and what the blocks carry.
struct VOFDM_API config {
    int num_blocks = 256;
    int block_size = 8;
    int num_pilots = 16;
    int cp_len = 64;
    std::string modulation = "bpsk";
    std::string pilot_kind = "bpsk";

    //! Returns *this, or throws.
    const config& checked() const;

    int symbol_size() const { return num_blocks * block_size; }
    int symbol_samples() const { return symbol_size() + cp_len; }
    //! An embedded pilot takes `num_pilots` places of every block. Its zeros hold delays to
    //! guard().
    bool is_embedded() const { return num_pilots > 0 && pilot_kind == "embedded"; }
    int guard() const { return (num_pilots - 1) / 2; }
    int data_points() const
    {
        return symbol_size() - num_pilots * (is_embedded() ? num_blocks : block_size);
    }
    int data_bytes() const { return data_points() * bits_per_point(modulation) / 8; }
};

//! A detector and its options.
struct detection {
    std::string method = "pis";
    std::optional<double> radius;
    std::string radius_rule = "adaptive";
    std::string on_empty = "widen";
    std::string search = "fastest"; //!< or "paper", for Algorithm 3 as printed
};

//! Delays in samples, and a gain for each.
struct paths {
    std::vector<double> delays;
    std::vector<cdouble> gains;
};

} // namespace gr::vofdm::kernel
