#include "vectors.h"

#include <volk/volk.h>

#include <algorithm>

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

std::vector<float> powers(const std::vector<cfloat>& in)
{
    std::vector<float> levels(in.size());
    volk_32fc_magnitude_squared_32f(levels.data(), in.data(), in.size());
    return levels;
}

// Such floats order as their bits do. Counting for each bit has no branches to mispredict,
// which makes it several times faster than std::nth_element.
VOFDM_VECTORISED float ranked(const std::vector<float>& values, int rank)
{
    int32_t found = 0;
    for (int32_t bit = 1 << 30; bit; bit >>= 1) {
        int below = 0;
        for (const float value : values)
            below += bit_cast<int32_t>(value) < (found | bit);
        found |= below <= rank ? bit : 0;
    }
    return bit_cast<float>(found);
}

void transpose(const cfloat* in, int rows, int columns, cfloat* out)
{
    for (int row = 0; row < rows; row++)
        for (int column = 0; column < columns; column++)
            out[column * rows + row] = in[row * columns + column];
}

} // namespace gr::vofdm::kernel
