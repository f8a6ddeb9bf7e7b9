#pragma once

#include <gnuradio/vofdm/kernel/transform.h>

namespace gr::vofdm::kernel {

struct VOFDM_API channel_estimate : paths {
    double noise_var = 0;
    std::string method = "none"; //!< what ran
    bool refitted = false;       //!< whether the gains were fitted again, to all pilots
    int64_t samples_read = 0;    //!< the values of H that the delays and gains were found from
    //! Each path's shift in cycles a sample, or none. Gains are then those just after the prefix.
    std::vector<double> dopplers = {};

    bool moves() const;
    //! The paths as they are so long after the prefix, one for each delay and standing still.
    paths at(double sample) const;
};

//! From a symbol's pilots to the channel.
class VOFDM_API channel_estimator
{
public:
    //! `method` is "auto", "exact", "approx", "dense", "paths", "full", "force-exact" or
    //! "force-approx".
    channel_estimator(const config& config, int max_taps, const std::string& method, bool refit,
                      uint64_t seed);

    const config& configuration() const { return d_config; }
    int symbol_size() const { return d_config.symbol_size(); }
    //! Of the sparse IFFT's permutations.
    void set_seed(uint64_t seed) { d_seed = seed; }

    //! Pilots that are not finite, or all zero, give no taps.
    channel_estimate estimate(const cfloat* blocks);
    //! The same from the P pilot blocks alone.
    channel_estimate estimate_from_pilots(const cfloat* pilot_blocks);

private:
    channel_estimate fit();
    int early_reach() const;
    int lead_of(const channel_estimate& estimate) const;
    channel_estimate choose();
    bool may_be_paths(const channel_estimate& taps) const;
    channel_estimate by_sifft(bool refit) const;
    channel_estimate by_dense() const;
    channel_estimate by_paths() const;
    channel_estimate by_full() const;
    channel_estimate finish(paths found, const std::string& method, bool refit) const;
    std::vector<cfloat> residual(const paths& found) const;
    double noise_per_tap() const;
    bool explains(const paths& found) const;
    bool is_white(const std::vector<cfloat>& residual) const;

    config d_config;
    int d_max_taps;
    std::string d_method;
    bool d_refit;
    uint64_t d_seed;
    int d_size;
    int d_span; // delays searched, from 0
    rotation d_rotation;
    std::vector<cfloat> d_inverse_sent;
    std::vector<float> d_weights;
    std::vector<cfloat> d_pilots;
    std::vector<cfloat> d_response;
    std::vector<cfloat> d_taps;
};

} // namespace gr::vofdm::kernel
