#include "vectors.h"

#include <algorithm>
#include <limits>

namespace gr::vofdm::kernel {
namespace {

template <class T>
VOFDM_INLINE void fill_by_doubling(std::complex<T>* out, int count, cdouble first, double step)
{
    // Steps shorter than a vector are quicker one by one.
    constexpr int start = 8;
    cdouble leap = phasor(step);
    for (int k = 0; k < std::min(count, start); k++, first *= leap)
        out[k] = first;
    for (int done = 1; done < start; done *= 2)
        leap *= leap;
    for (int done = start; done < count; done *= 2, leap *= leap) {
        const std::complex<T> factor(leap);
        const int more = std::min(done, count - done);
        std::complex<T>* __restrict next = out + done;
        for (int k = 0; k < more; k++)
            next[k] = out[k] * factor;
    }
}

template <class T>
VOFDM_INLINE std::complex<T> inner_product(const std::complex<T>* a, const std::complex<T>* b,
                                           int count)
{
    T real = 0, imag = 0;
#pragma omp simd reduction(+ : real, imag)
    for (int k = 0; k < count; k++) {
        real += a[k].real() * b[k].real() + a[k].imag() * b[k].imag();
        imag += a[k].real() * b[k].imag() - a[k].imag() * b[k].real();
    }
    return {real, imag};
}

template <class T>
VOFDM_VECTORISED void write_powers(const std::complex<T>* in, int count, T* __restrict out)
{
    for (int k = 0; k < count; k++)
        out[k] = power(in[k]);
}

// Floats order as their bits do, once the negative ones are flipped. Counting for each bit has no
// branches to mispredict, which makes it several times faster than std::nth_element.
template <class Bits, class T>
VOFDM_INLINE T rank_by_bits(const std::vector<T>& values, int rank)
{
    using range = std::numeric_limits<Bits>;
    const auto flipped = [](Bits bits) { return bits ^ (bits >> range::digits & range::max()); };
    Bits found = range::min();
    for (int bit = range::digits; bit >= 0; bit--) {
        const Bits trial = found ^ Bits(std::make_unsigned_t<Bits>(1) << bit);
        int below = 0;
        for (const T value : values)
            below += flipped(bit_cast<Bits>(value)) < trial;
        found = below <= rank ? trial : found;
    }
    return bit_cast<T>(flipped(found));
}

} // namespace

VOFDM_VECTORISED void fill_phasors(cfloat* out, int count, cdouble first, double step)
{
    fill_by_doubling(out, count, first, step);
}

VOFDM_VECTORISED void fill_phasors(cdouble* out, int count, cdouble first, double step)
{
    fill_by_doubling(out, count, first, step);
}

VOFDM_VECTORISED void scale(const cfloat* in, float gain, int count, cfloat* out)
{
    const float* from = reinterpret_cast<const float*>(in);
    float* to = reinterpret_cast<float*>(out);
#pragma omp simd
    for (int k = 0; k < 2 * count; k++)
        to[k] = gain * from[k];
}

VOFDM_VECTORISED void weigh(const cfloat* in, const float* weights, int count, cfloat* out)
{
#pragma omp simd
    for (int k = 0; k < count; k++) {
        out[k].real(weights[k] * in[k].real());
        out[k].imag(weights[k] * in[k].imag());
    }
}

VOFDM_VECTORISED void mix(const cfloat* samples, cfloat dc, const cfloat* mixer, int count,
                          cfloat* __restrict out)
{
    for (int n = 0; n < count; n++)
        out[n] = (samples[n] - dc) * mixer[n];
}

VOFDM_VECTORISED void add_scaled(const cfloat* in, cfloat gain, int count, cfloat* __restrict sum)
{
    for (int k = 0; k < count; k++)
        sum[k] += gain * in[k];
}

VOFDM_VECTORISED void add_scaled(const cdouble* in, cdouble gain, int count,
                                 cdouble* __restrict sum)
{
    for (int k = 0; k < count; k++)
        sum[k] += gain * in[k];
}

VOFDM_VECTORISED cfloat inner(const cfloat* a, const cfloat* b, int count)
{
    return inner_product(a, b, count);
}

VOFDM_VECTORISED cdouble inner(const cdouble* a, const cdouble* b, int count)
{
    return inner_product(a, b, count);
}

VOFDM_VECTORISED double energy(const cfloat* in, int count)
{
    const float* parts = reinterpret_cast<const float*>(in);
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < 2 * count; k++)
        sum += double(parts[k]) * parts[k];
    return sum;
}

VOFDM_VECTORISED cfloat sum(const cfloat* in, int count)
{
    float real = 0, imag = 0;
#pragma omp simd reduction(+ : real, imag)
    for (int k = 0; k < count; k++) {
        real += in[k].real();
        imag += in[k].imag();
    }
    return {real, imag};
}

void powers(const cfloat* in, int count, float* out) { write_powers(in, count, out); }

std::vector<float> powers(const std::vector<cfloat>& in)
{
    std::vector<float> levels(in.size());
    write_powers(in.data(), in.size(), levels.data());
    return levels;
}

std::vector<double> powers(const std::vector<cdouble>& in)
{
    std::vector<double> levels(in.size());
    write_powers(in.data(), in.size(), levels.data());
    return levels;
}

VOFDM_VECTORISED float ranked(const std::vector<float>& values, int rank)
{
    return rank_by_bits<int32_t>(values, rank);
}

VOFDM_VECTORISED double ranked(const std::vector<double>& values, int rank)
{
    return rank_by_bits<int64_t>(values, rank);
}

void transpose(const cfloat* in, int rows, int columns, cfloat* out)
{
    for (int row = 0; row < rows; row++)
        for (int column = 0; column < columns; column++)
            out[column * rows + row] = in[row * columns + column];
}

VOFDM_VECTORISED void add_weighted(const cfloat* in, const float* weights, int count,
                                   cfloat* __restrict sum)
{
    for (int k = 0; k < count; k++)
        sum[k] += weights[k] * in[k];
}

} // namespace gr::vofdm::kernel
