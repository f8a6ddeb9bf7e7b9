#pragma once

#include "doppler_prior.h"
#include "model.h"
#include "phase_noise.h"
#include "records.h"
#include <gnuradio/vofdm/kernel/transform.h>

#include <optional>

namespace gr::vofdm::kernel {

/*!
 * Soft data-aided LMMSE estimation of one antenna's channel, over delay and Doppler.
 * Inside, an index counts the preamble as 0 and the symbols from 1.
 */
class data_aided_estimator
{
public:
    data_aided_estimator(const resource_grid& resources, basis_expansion& basis,
                         const branch& branch, const estimator_model& model);

    //! The gains are fitted to the first, and the residual is what they leave of the second.
    void update(const soft_blocks& fitted, const soft_blocks& priors);
    //! Keeps the channel, and renews only what it leaves of the spectra.
    void follow(const soft_blocks& priors);
    //! Valid until the next call.
    channel_state channel(int symbol);

    const estimator_model& model() const { return d_model; }
    const doppler_grid& grid() const { return d_grid; }
    const std::vector<cfloat>& gains() const { return d_gains; }
    float noise_var() const { return d_noise_var; }
    //! The channel's power in each bin of a symbol.
    std::vector<float> levels(int symbol) const;

private:
    const symbol& symbol_at(int index) const
    {
        return index ? d_branch.symbols[index - 1] : d_branch.preamble;
    }
    const cfloat* responses(int index) const
    {
        return &d_responses[size_t(index) * d_orders * d_size];
    }
    const cfloat* received(int index) const
    {
        return d_corrected.empty() ? symbol_at(index).spectrum.data()
                                   : &d_corrected[index * d_size];
    }
    const float* whitening(int index) const;
    void set_sent(const soft_blocks& priors);
    void correct_spectra();
    void fit();
    std::vector<cfloat> gradient(int orders);
    void set_responses(int orders);
    void set_residual();
    void set_weights();
    void find_uncertainty(int index, float* uncertainty);
    float extra_noise(int index, const float* uncertainty) const;
    float preamble_noise() const;
    int orders_needed() const;
    std::vector<float> shift_precision(int orders) const;

    const resource_grid& d_resources;
    basis_expansion& d_basis;
    const branch& d_branch;
    const estimator_model d_model;
    const int d_size, d_count;
    rotation d_rotation;
    doppler_grid d_grid;
    doppler_prior d_prior;
    std::optional<phase_noise> d_phase_noise; // if the model corrects the spectra
    std::vector<cfloat> d_corrected;
    int d_orders = 0; // none while there is no estimate
    float d_noise_var, d_error_var = 0;
    std::vector<cfloat> d_gains, d_sent, d_responses, d_residual, d_spectrum, d_scratch;
    std::vector<float> d_variances, d_weights, d_neighbours;
    const std::vector<float> d_ones;
};

} // namespace gr::vofdm::kernel
