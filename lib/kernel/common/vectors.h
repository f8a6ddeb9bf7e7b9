#pragma once

#include "vectorised.h"

// Operations on whole arrays that VOLK lacks, or offers only in less precision.
namespace gr::vofdm::kernel {

//! out[k] = first * exp(j 2 pi step k), with an error that grows only as log(count).
void fill_phasors(cfloat* out, int count, cdouble first, double step);
void fill_phasors(cdouble* out, int count, cdouble first, double step);

//! out[k] = ratio^k
void fill_powers(cfloat* out, int count, cdouble ratio);
//! sum[k] += first * exp(j 2 pi step k)
void add_phasors(cfloat* sum, int count, cdouble first, double step);

//! Makes `values` so many zeros, several times faster than std::vector does.
inline void set_zeros(std::vector<cfloat>& values, size_t count)
{
    values.resize(count);
    if (count)
        std::memset(static_cast<void*>(values.data()), 0, count * sizeof(cfloat));
}

//! out = gain * in. The two may be the same array.
void scale(const cfloat* in, float gain, int count, cfloat* out);

//! out = weights * in. The two may be the same array.
void weigh(const cfloat* in, const float* weights, int count, cfloat* out);

//! sum += weights * in
void add_weighted(const cfloat* in, const float* weights, int count, cfloat* sum);

//! sum += a * b, and sum += conj(a) * b
void add_products(const cfloat* a, const cfloat* b, int count, cfloat* sum);
void add_matches(const cfloat* a, const cfloat* b, int count, cfloat* sum);

//! out = (samples - dc) * mixer
void mix(const cfloat* samples, cfloat dc, const cfloat* mixer, int count, cfloat* out);

//! sum += gain * in
void add_scaled(const cfloat* in, cfloat gain, int count, cfloat* sum);
void add_scaled(const cdouble* in, cdouble gain, int count, cdouble* sum);

//! The sum of conj(a) * b.
cfloat inner(const cfloat* a, const cfloat* b, int count);
cdouble inner(const cdouble* a, const cdouble* b, int count);

cfloat sum(const cfloat* in, int count);
float mean_of(const float* values, int count);
int count_above(const float* values, int count, float limit);

//! |in|^2 of each.
void powers(const cfloat* in, int count, float* out);
void add_powers(const cfloat* in, int count, float* sum);
std::vector<float> powers(const std::vector<cfloat>& in);
std::vector<double> powers(const std::vector<cdouble>& in);

//! The value at `rank` in rising order.
float ranked(const std::vector<float>& values, int rank);
double ranked(const std::vector<double>& values, int rank);
template <class T>
T median(const std::vector<T>& values)
{
    return ranked(values, values.size() / 2);
}

//! The sum of |in|^2.
double energy(const cfloat* in, int count);
inline double energy(const std::vector<cfloat>& in) { return energy(in.data(), in.size()); }

//! `in` is row-major with these dimensions.
void transpose(const cfloat* in, int rows, int columns, cfloat* out);

} // namespace gr::vofdm::kernel
