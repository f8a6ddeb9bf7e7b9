#pragma once

#include <gnuradio/vofdm/kernel/config.h>

// How far each bin of a symbol can be trusted when the channel is fitted to it. A bin's `unknown`
// is the power in it that the beliefs cannot explain, and its `whitening` is as in `symbol`.
namespace gr::vofdm::kernel {

//! `unknown` comes in as the leaking power. `own` and `around` are variances, one for each block.
void add_own(const cfloat* response, const float* whitening, const float* own, const float* around,
             int num_blocks, int size, float* unknown);

//! A step toward the likeliest extra noise, less its own deviation.
float excess_noise(const cfloat* unexplained, const float* unknown, const float* whitening,
                   float noise_var, int count);

//! Turns the unknown power into weights.
void to_weights(const float* whitening, float noise, int count, float* values);

float weighted_energy(const cfloat* in, const float* weights, int count);

//! explained = received - whitening * explained
void subtract_from(const cfloat* received, const float* whitening, int count, cfloat* explained);

//! out = in * weights / whitening
void unwhiten(const cfloat* in, const float* weights, const float* whitening, int count,
              cfloat* out);

} // namespace gr::vofdm::kernel
