#pragma once

#include "numbers.h"

#include <type_traits>

// For a function that is handed a part of a vectorised loop. GCC flattens all levels of calls, and
// Clang only one.
#ifdef __clang__
#define VOFDM_FLAT [[gnu::flatten]] VOFDM_INLINE
#else
#define VOFDM_FLAT VOFDM_INLINE
#endif

// Compiles a loop for several instruction sets, and runs the one that suits the processor.
namespace gr::vofdm::kernel {

//! Of the vectors in use. The baseline's 16 are SSE2 on x86-64, and NEON on aarch64.
extern const int vector_bytes;

template <int Bytes>
using width = std::integral_constant<int, Bytes>;

namespace compiled {

// The copy lets the compiler keep what was captured in registers.
template <int Bytes, class Body>
VOFDM_FLAT auto run(const Body& captured)
{
    const Body body = captured;
    if constexpr (std::is_invocable_v<Body>)
        return body();
    else
        return body(width<Bytes>());
}

template <class Body>
[[gnu::flatten, gnu::noinline]] auto for_baseline(const Body& body)
{
    return run<16>(body);
}

#ifdef __x86_64__
template <class Body>
[[gnu::flatten, gnu::target("avx2,fma")]] auto for_avx2(const Body& body)
{
    return run<32>(body);
}

template <class Body>
[[gnu::flatten, gnu::target("avx512bw,avx512dq,avx512vl,fma")]] auto for_avx512(const Body& body)
{
    return run<64>(body);
}
#endif

} // namespace compiled

/*!
 * Runs `body`, a lambda that captures by value, and returns its result. If it takes an argument,
 * that is the `width` of the vectors.
 */
template <class Body>
VOFDM_INLINE auto vectorised(const Body& body)
{
#ifdef __x86_64__
    if (vector_bytes == 64)
        return compiled::for_avx512(body);
    if (vector_bytes == 32)
        return compiled::for_avx2(body);
#endif
    return compiled::for_baseline(body);
}

} // namespace gr::vofdm::kernel
