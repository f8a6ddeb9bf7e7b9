#pragma once

#include <gnuradio/vofdm/kernel/estimator.h>
#include <gnuradio/vofdm/kernel/random.h>

namespace gr::vofdm::kernel {

/*!
 * Paths, and how they change. Without `delays`, they are drawn from 0 to `max_delay`. When
 * `fading`, each gain is the RMS of a Rayleigh path. `redraw_every` counts symbols, and 0
 * holds the draw. `doppler` is a fraction of the symbol rate.
 */
struct channel {
    std::vector<double> delays;
    std::vector<cdouble> gains;
    bool fading = false;
    int max_delay = 0;
    int redraw_every = 0;
    double doppler = 0;
    //! Measured gains, a row of all paths for each instant. They play forward, then backward.
    std::vector<cfloat> snapshots = {};
    double snapshots_per_sample = 0;
    //! A given shift for each path, in cycles a sample. Gains are those after the first prefix.
    std::vector<double> dopplers = {};
    std::string doppler_spectrum = "clarke"; //!< of a fading path, or "single" for one shift
};

//! A multipath channel with noise, one symbol at a time.
class VOFDM_API sparse_channel
{
public:
    sparse_channel(const config& config, const channel& channel, double snr_db, uint64_t seed);

    //! Starts on that seed's first draw. The noise, and the echoes under way, go on.
    void set_channel(const channel& channel, uint64_t seed);
    const channel& model() const { return d_channel; }
    void set_snr_db(double snr_db);
    double noise_var() const { return d_noise_var; }
    int symbol_samples() const { return d_config.symbol_samples(); }
    //! The paths in the middle of the latest symbol.
    const paths& current() const { return d_current; }
    //! All of that symbol's channel, with a path for each ray. Of a replay, it is current().
    channel_estimate rays() const;

    void apply(const cfloat* symbol, cfloat* received);

private:
    void draw();
    bool has_shifts() const { return d_channel.doppler != 0 || !d_channel.dopplers.empty(); }
    cdouble ray_at(size_t ray, double sample) const;
    std::vector<cdouble> gains_at(double sample) const;
    void move(cfloat* received);
    void replay(cfloat* received);
    cfloat replayed(size_t path, double sample) const;
    void convolve(const paths& channel, cfloat* received) const;

    config d_config;
    channel d_channel;
    random d_taps_random;
    random d_noise_random;
    double d_noise_var = 0;
    int64_t d_age = 0;
    double d_first_snapshot = 0;
    bool d_whole_delays = true;
    paths d_current;
    std::vector<cfloat> d_rays;
    std::vector<double> d_shifts; // in cycles a sample
    std::vector<cfloat> d_stream; // the last symbol's tail, then this symbol
    std::vector<cfloat> d_change;
};

} // namespace gr::vofdm::kernel
