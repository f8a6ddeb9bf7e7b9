#pragma once

#include "vectorised.h"

#include <utility>

// Loops over complex arrays, a vector at a time. Compilers would take each number apart first,
// which costs more than the arithmetic. A loop's step is written once, for packs and for the single
// numbers that are left over:
//
//     for_packs(count, [=](auto at) { at.put(out, at(in) * at(weights)); });
namespace gr::vofdm::kernel {

// Before a loop too short to be worth unrolling.
#define VOFDM_LEFTOVERS _Pragma("GCC unroll 1")

template <class T, int Count>
struct lanes_of {
    typedef T type __attribute__((vector_size(Count * sizeof(T))));
};
template <class T, int Count>
using lanes = typename lanes_of<T, Count>::type;

//! Lane k of the result is lane Index::of(k) of `a`.
template <class Index, class Lanes, int... K>
VOFDM_INLINE auto picked(const Lanes& a, std::integer_sequence<int, K...>)
{
#if defined(__clang__) || __GNUC__ >= 12
    return __builtin_shufflevector(a, a, Index::of(K)...);
#else
    return lanes<std::decay_t<decltype(a[0])>, sizeof...(K)>{a[Index::of(K)]...};
#endif
}

//! Where each lane is taken from.
template <int Times, int Over, int Mask, int Flip, int Plus>
struct lane_map {
    static constexpr int of(int k) { return ((k * Times / Over & Mask) ^ Flip) + Plus; }
};
using swapped = lane_map<1, 1, ~0, 1, 0>;
using real_twice = lane_map<1, 1, ~1, 0, 0>;
using imag_twice = lane_map<1, 1, ~1, 1, 0>;
using each_twice = lane_map<1, 2, ~0, 0, 0>;
using every_other = lane_map<2, 1, ~0, 0, 0>;
template <int First>
using from_lane = lane_map<1, 1, ~0, 0, First>;

template <class Index, int Count, class Lanes>
VOFDM_INLINE auto pick(const Lanes& a)
{
    return picked<Index>(a, std::make_integer_sequence<int, Count>());
}

//! N complex numbers, as they lie in memory.
template <class T, int N>
struct pack {
    lanes<T, 2 * N> parts;

    VOFDM_INLINE static pack all(const std::complex<T>& value)
    {
        return {pick<lane_map<1, 1, 1, 0, 0>, 2 * N>(lanes<T, 2>{value.real(), value.imag()})};
    }
    template <class Index>
    VOFDM_INLINE lanes<T, 2 * N> with() const
    {
        return pick<Index, 2 * N>(parts);
    }

    VOFDM_INLINE friend pack operator+(const pack& a, const pack& b) { return {a.parts + b.parts}; }
    VOFDM_INLINE friend pack operator-(const pack& a, const pack& b) { return {a.parts - b.parts}; }
    VOFDM_INLINE friend pack operator+(const pack& a, const std::complex<T>& b)
    {
        return a + all(b);
    }
    VOFDM_INLINE friend pack operator-(const pack& a, const std::complex<T>& b)
    {
        return a - all(b);
    }
    VOFDM_INLINE friend pack operator*(const pack& a, T b) { return {a.parts * b}; }
    VOFDM_INLINE friend pack operator*(const pack& a, const std::complex<T>& b)
    {
        return a * all(b);
    }
    VOFDM_INLINE friend pack operator*(const pack& a, const pack& b)
    {
        return {a.parts * b.with<real_twice>() +
                a.with<swapped>() * (b.with<imag_twice>() * all({-1, 1}).parts)};
    }
    VOFDM_INLINE friend pack conj(const pack& a) { return {a.parts * all({1, -1}).parts}; }

    //! Real numbers in a pack's loop are plain lanes, with each number twice.
    VOFDM_INLINE friend pack operator*(const pack& a, const lanes<T, 2 * N>& b)
    {
        return {a.parts * b};
    }
};

//! The squares of the real and the imaginary parts, which add up to the power.
template <class T, int N>
VOFDM_INLINE pack<T, N> squares(const pack<T, N>& a)
{
    return {a.parts * a.parts};
}
template <class T>
VOFDM_INLINE std::complex<T> squares(const std::complex<T>& a)
{
    return {a.real() * a.real(), a.imag() * a.imag()};
}

template <class T, int N>
VOFDM_INLINE lanes<T, 2 * N> power(const pack<T, N>& a)
{
    const pack<T, N> both = squares(a);
    return both.parts + both.template with<swapped>();
}

//! The sum of a pack's numbers.
template <class T, int N>
VOFDM_INLINE std::complex<T> total(const pack<T, N>& a)
{
    if constexpr (N == 1)
        return {a.parts[0], a.parts[1]};
    else
        return total(
            pack<T, N / 2>{pick<from_lane<0>, N>(a.parts) + pick<from_lane<N>, N>(a.parts)});
}

//! conj(a) * b, in the form that is cheapest to add up.
template <class T, int N>
struct matches {
    pack<T, N> straight, crossed;

    VOFDM_INLINE friend matches operator+(const matches& a, const matches& b)
    {
        return {a.straight + b.straight, a.crossed + b.crossed};
    }
    VOFDM_INLINE friend std::complex<T> total(const matches& a)
    {
        const std::complex<T> straight = total(a.straight), crossed = total(a.crossed);
        return {straight.real() + straight.imag(), crossed.real() - crossed.imag()};
    }
};

template <class T, int N>
VOFDM_INLINE matches<T, N> match(const pack<T, N>& a, const pack<T, N>& b)
{
    return {{a.parts * b.parts}, {a.parts * b.template with<swapped>()}};
}
template <class T>
VOFDM_INLINE std::complex<T> match(const std::complex<T>& a, const std::complex<T>& b)
{
    return conj(a) * b;
}

//! Reads and writes N numbers of any array, from `index` on.
template <class T, int N>
struct place {
    int index;

    VOFDM_INLINE pack<T, N> operator()(const std::complex<T>* array) const
    {
        pack<T, N> values;
        std::memcpy(&values.parts, static_cast<const void*>(array + index), sizeof values);
        return values;
    }
    VOFDM_INLINE lanes<T, 2 * N> operator()(const T* array) const
    {
        lanes<T, N> values;
        std::memcpy(&values, array + index, sizeof values);
        return pick<each_twice, 2 * N>(values);
    }
    VOFDM_INLINE void put(std::complex<T>* array, const pack<T, N>& values) const
    {
        std::memcpy(static_cast<void*>(array + index), &values.parts, sizeof values);
    }
    VOFDM_INLINE void put(T* array, const lanes<T, 2 * N>& values) const
    {
        const lanes<T, N> once = pick<every_other, N>(values);
        std::memcpy(array + index, &once, sizeof once);
    }
};

struct single_place {
    int index;

    template <class T>
    VOFDM_INLINE T operator()(const T* array) const
    {
        return array[index];
    }
    template <class T>
    VOFDM_INLINE void put(T* array, const T& value) const
    {
        array[index] = value;
    }
};

template <class T, int Bytes>
constexpr int pack_size = Bytes / sizeof(std::complex<T>);

//! Calls `step` with the places of `count` numbers. This form is for a vectorised body.
template <class T = float, int Bytes, class Step>
VOFDM_FLAT void for_packs(width<Bytes>, int count, const Step& step)
{
    constexpr int size = pack_size<T, Bytes>;
    int k = 0;
#pragma GCC unroll 2
    for (; k + size <= count; k += size)
        step(place<T, size>{k});
    VOFDM_LEFTOVERS
    for (; k < count; k++)
        step(single_place{k});
}

template <class T = float, class Step>
VOFDM_INLINE void for_packs(int count, const Step& step)
{
    vectorised([=](auto width) { for_packs<T>(width, count, step); });
}

//! The sum of what `term` gives at each place: packs, or anything else with a `total`.
template <class T = float, int Bytes, class Term>
VOFDM_FLAT auto sum_packs(width<Bytes>, int count, const Term& term)
{
    constexpr int size = pack_size<T, Bytes>;
    using at = place<T, size>;
    decltype(term(at())) a{}, b{}, c{}, d{}; // four, so that no addition waits for the last
    int k = 0;
#pragma GCC unroll 1
    for (; k + 4 * size <= count; k += 4 * size) {
        a = a + term(at{k}), b = b + term(at{k + size});
        c = c + term(at{k + 2 * size}), d = d + term(at{k + 3 * size});
    }
    VOFDM_LEFTOVERS
    for (; k + size <= count; k += size)
        a = a + term(at{k});
    auto sum = total((a + b) + (c + d));
    VOFDM_LEFTOVERS
    for (; k < count; k++)
        sum = sum + term(single_place{k});
    return sum;
}

template <class T = float, class Term>
VOFDM_INLINE auto sum_packs(int count, const Term& term)
{
    return vectorised([=](auto width) { return sum_packs<T>(width, count, term); });
}

} // namespace gr::vofdm::kernel
