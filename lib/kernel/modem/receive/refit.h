#pragma once

#include "burst.h"
#include "doppler_prior.h"
#include "soft_equalizer.h"

namespace gr::vofdm::kernel {

/*!
 * Fits the channel over a whole burst to the preamble, the pilots and the beliefs. Each bin counts
 * as far as it is known what was sent in it. Inside, symbol 0 is the preamble.
 */
class refit
{
public:
    refit(const frame& frame, leakage& leakage, const burst& burst);

    void improve(const soft_blocks& beliefs);
    //! Valid until the next call.
    symbol_channel channel(int symbol);

    const doppler_grid& grid() const { return d_grid; }
    const std::vector<cfloat>& gains() const { return d_gains; }
    float noise_var() const { return d_noise_var; }
    //! The channel's power in each bin of a symbol.
    std::vector<float> levels(int symbol) const;

private:
    const symbol& symbol_at(int index) const
    {
        return index ? d_burst.symbols[index - 1] : d_burst.preamble;
    }
    const cfloat* responses(int index) const
    {
        return &d_responses[size_t(index) * d_orders * d_size];
    }
    const float* whitening(int index) const;
    void read(const soft_blocks& beliefs);
    void set_responses(int orders);
    void explain();
    void find_unknown(int index, float* unknown);
    float extra_noise(int index, const float* unknown) const;
    void set_weights();
    std::vector<float> energies(int orders) const;
    void correlate(int index, int orders);

    const frame& d_frame;
    leakage& d_leakage;
    const burst& d_burst;
    const int d_size, d_count;
    rotation d_rotation;
    doppler_grid d_grid;
    doppler_prior d_prior;
    int d_orders = 0; // none before the first fit of a channel that moves
    float d_noise_var, d_error = 0;
    std::vector<cfloat> d_gains, d_sent, d_responses, d_unexplained, d_spectrum, d_scratch;
    std::vector<float> d_variances, d_weights, d_around;
    const std::vector<float> d_ones;
};

} // namespace gr::vofdm::kernel
