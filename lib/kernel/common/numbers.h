#pragma once

#include <gnuradio/vofdm/kernel/config.h>

#include <cmath>
#include <cstring>

// For what a vectorised loop calls, which has to be compiled anew for each instruction set.
#define VOFDM_INLINE [[gnu::always_inline]] inline

namespace gr::vofdm::kernel {

constexpr double pi = 3.141592653589793;

template <class T>
VOFDM_INLINE T power(const std::complex<T>& value)
{
    return value.real() * value.real() + value.imag() * value.imag();
}

// The standard product sorts out infinities, which keeps a loop from being vectorised.
template <class T>
VOFDM_INLINE std::complex<T> product(const std::complex<T>& a, const std::complex<T>& b)
{
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}
VOFDM_INLINE cfloat operator*(const cfloat& a, const cfloat& b) { return product(a, b); }
VOFDM_INLINE cdouble operator*(const cdouble& a, const cdouble& b) { return product(a, b); }
VOFDM_INLINE cfloat& operator*=(cfloat& a, const cfloat& b) { return a = a * b; }
VOFDM_INLINE cdouble& operator*=(cdouble& a, const cdouble& b) { return a = a * b; }

inline cdouble phasor(double cycles)
{
    return std::polar(1.0, 2 * pi * (cycles - std::rint(cycles)));
}

inline double sinc(double x) { return x ? std::sin(pi * x) / (pi * x) : 1; }

//! The remainder that is never negative.
inline int64_t wrap(int64_t value, int64_t size) { return (value % size + size) % size; }

template <class To, class From>
VOFDM_INLINE To bit_cast(From from)
{
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
}

// Compilers cannot vectorise calls to libm. These stand in, good to about 1e-6.

//! exp(x) for x <= 0.
VOFDM_INLINE float fast_exp(float x)
{
    x = x > -80 ? x : -80;
    const int octave = static_cast<int>(x * 1.44269504f - 0.5f);
    const float r = x - octave * 0.693147181f;
    const float tail = 1 / 6.f + r * (1 / 24.f + r * (1 / 120.f + r * (1 / 720.f)));
    return (1 + r * (1 + r * (0.5f + r * tail))) * bit_cast<float>((octave + 127) << 23);
}

//! ln(x) for x > 0.
VOFDM_INLINE float fast_log(float x)
{
    const uint32_t bits = bit_cast<uint32_t>(x);
    const int octave = static_cast<int32_t>(bits - 0x3f3504f3) >> 23; // from sqrt(1/2)
    const float mantissa = bit_cast<float>(bits - (static_cast<uint32_t>(octave) << 23));
    const float s = (mantissa - 1) / (mantissa + 1), s2 = s * s;
    return octave * 0.693147181f + 2 * s * (1 + s2 * (1 / 3.f + s2 * (1 / 5.f + s2 * (1 / 7.f))));
}

//! sin(2 pi x) for |x| <= 3/4.
VOFDM_INLINE float fast_sin(float cycles)
{
    const float folded = 0.25f - std::fabs(0.25f - std::fabs(cycles));
    const float x = folded * std::copysign(float(2 * pi), cycles), x2 = x * x;
    const float tail = -1 / 5040.f + x2 * (1 / 362880.f - x2 * (1 / 39916800.f));
    return x * (1 + x2 * (-1 / 6.f + x2 * (1 / 120.f + x2 * tail)));
}

} // namespace gr::vofdm::kernel
