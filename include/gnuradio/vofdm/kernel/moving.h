#pragma once

#include <gnuradio/vofdm/kernel/estimator.h>

#include <memory>

// The paper's symbol on paths that move, where it is known as OTFS.
namespace gr::vofdm::kernel {

//! Decides all the data of a symbol at once, from its L blocks at each antenna.
class VOFDM_API moving_detector
{
public:
    //! `method` is "mmse", "ep" or "mp".
    moving_detector(const config& config, const std::string& method);
    ~moving_detector();

    const config& configuration() const;
    int antennas() const;

    //! One for each antenna.
    void set_channels(const std::vector<channel_estimate>& channels);
    //! The data points. Those of an erased block are zeros.
    void detect(const std::vector<const cfloat*>& blocks, cfloat* points);
    //! ln P(1)/P(0) for their bits.
    void llrs(const std::vector<const cfloat*>& blocks, float* llrs);
    //! Their MMSE estimates, before any decision.
    void equalize(const std::vector<const cfloat*>& blocks, cfloat* values);

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

//! From an embedded pilot to the delays, gains and shifts of the paths.
class VOFDM_API embedded_estimator
{
public:
    //! `method` is "auto", "wiener" or "threshold".
    embedded_estimator(const config& config, const std::string& method);

    const config& configuration() const { return d_config; }
    //! Pilots that are not finite, or all zero, give no paths.
    channel_estimate estimate(const cfloat* blocks) const;

private:
    config d_config;
    bool d_by_threshold;
};

//! The delay of the pilot's strongest echo outside its guard, if that stands out; else 0.
VOFDM_API int echo_past_guard(const cfloat* blocks, const config& config);

//! The channel of one symbol as an operator on its samples, for all antennas and at unit power.
class VOFDM_API moving_channel
{
public:
    //! The gain of one delay at one antenna over time, and that delay's response on the bins.
    struct tap {
        size_t antenna;
        double delay;
        std::vector<cfloat> gains, ramp;
    };

    moving_channel(int size, const std::vector<channel_estimate>& channels);

    int size() const { return d_size; }

    //! (v H^H H + noise)^-1 H^H (received - H prior), on the samples that are free.
    std::vector<cfloat> solve(const cfloat* received, const cfloat* prior, double prior_var,
                              const uint8_t* is_free);

    std::vector<tap> taps;
    //! What each antenna's samples are to be multiplied by. All are 0 without a channel.
    std::vector<double> weights;
    double noise_var = 1;
    //! |H(t, f)|^2, a row of all bins for each time.
    std::vector<float> levels;

private:
    double add_antenna(size_t antenna, const channel_estimate& rays, int times,
                       std::vector<float>& own_levels);
    void apply(const cfloat* sent, cfloat* received);
    void add_adjoint(const cfloat* received, cfloat* sum);

    int d_size;
    fft d_forward, d_inverse;
    std::vector<float> d_strength;
    std::vector<cfloat> d_spectrum, d_in, d_out;
};

} // namespace gr::vofdm::kernel
