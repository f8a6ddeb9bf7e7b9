#pragma once

#include <gnuradio/vofdm/kernel/config.h>

// A sample clock that is off, which on long symbols leaks between the bins.
namespace gr::vofdm::kernel::clock {

//! Shorter symbols bear any crystal's error, and their preambles could take Doppler for one.
constexpr int min_fft_size = 2048;
constexpr double max_drift = 4e-4;

//! How far past either end of `count` samples `resample` may read.
int margin(int count);

//! `count` samples, 1 + `drift` apart, with the same middle as those from `samples`.
void resample(const cfloat* samples, int count, double drift, cfloat* out);

//! The share by which four periods are too long; 0 if that is unsure, or does no harm.
double drift_in(const cfloat* preamble, int size);

} // namespace gr::vofdm::kernel::clock
