// Vector types and elementary functions of CHANEMU_LANES floats. Everything has internal linkage and
// uses no library templates, so that the linker cannot mix up the instruction sets.
#pragma once

#include "vector/vector_ops.h"

#if CHANEMU_LANES > 4
#include <immintrin.h>
#endif

#define INLINE inline __attribute__((always_inline))
#define UNROLLED_FOR _Pragma("GCC unroll 16") for

namespace chanemu {
namespace {

constexpr Index lanes = CHANEMU_LANES;

using Floats = float __attribute__((vector_size(4 * lanes)));
using Ints = std::int32_t __attribute__((vector_size(4 * lanes)));
using Words = std::uint32_t __attribute__((vector_size(4 * lanes)));

// The list f(first), f((first) + 1), ... over the complex numbers of one vector.
#if CHANEMU_LANES == 4
#define EACH_PAIR(f, first) f(first), f((first) + 1)
#elif CHANEMU_LANES == 8
#define EACH_PAIR(f, first) f(first), f((first) + 1), f((first) + 2), f((first) + 3)
#else
#define EACH_PAIR(f, first)                                                                                            \
    f(first), f((first) + 1), f((first) + 2), f((first) + 3), f((first) + 4), f((first) + 5), f((first) + 6),          \
        f((first) + 7)
#endif
#define REALS(i) 4 * (i), 4 * (i) + 2
#define IMAGINARIES(i) 4 * (i) + 1, 4 * (i) + 3
#define SWAPPED(i) 2 * (i) + 1, 2 * (i)
#define BOTH(i) 2 * (i), 2 * (i) + 1
#define TWICE(i) (i), (i)
#define ZIPPED(i) (i), (i) + lanes
#define MINUS_PLUS(i) -1, 1

constexpr Words lane_index = { EACH_PAIR(BOTH, 0) };
constexpr Floats lane_numbers = { EACH_PAIR(BOTH, 0) };
constexpr Floats pair_index = { EACH_PAIR(TWICE, 0) };
constexpr Floats minus_plus = { EACH_PAIR(MINUS_PLUS, 0) };

inline Floats load(const float* from)
{
    Floats value;
    __builtin_memcpy(&value, from, sizeof value);
    return value;
}

inline void store(float* to, Floats value) { __builtin_memcpy(to, &value, sizeof value); }

// Adds to, or replaces, the `room` floats at `to`, or a whole vector of them if there are that many.
inline void put(float* to, Floats value, Index room, bool add = true)
{
    if (room >= lanes) {
        store(to, add ? load(to) + value : value);
        return;
    }
    float spilled[lanes];
    store(spilled, value);
    for (Index i = 0; i < room; ++i)
        to[i] = add ? to[i] + spilled[i] : spilled[i];
}

inline Floats widened(const std::int8_t* from)
{
#if CHANEMU_LANES == 16
    return (Floats)_mm512_maskz_cvtepi32_ps(~0, _mm512_maskz_cvtepi8_epi32(~0, _mm_loadu_si128((const __m128i*)from)));
#elif CHANEMU_LANES == 8
    return (Floats)_mm256_cvtepi32_ps(_mm256_cvtepi8_epi32(_mm_loadl_epi64((const __m128i*)from)));
#else
    return Floats{ float(from[0]), float(from[1]), float(from[2]), float(from[3]) };
#endif
}

inline float total(Floats x)
{
    using Four = float __attribute__((vector_size(16)));
    Four parts[lanes / 4];
    __builtin_memcpy(parts, &x, sizeof x);
    for (Index i = 1; i < lanes / 4; ++i)
        parts[0] += parts[i];
    return (parts[0][0] + parts[0][2]) + (parts[0][1] + parts[0][3]);
}

inline Floats swapped(Floats z) { return __builtin_shufflevector(z, z, EACH_PAIR(SWAPPED, 0)); }

// a + j b
inline Floats combine(Floats a, Floats b) { return a + minus_plus * swapped(b); }

inline Floats repeat_complex(float re, float im) { return lane_index & 1 ? im - Floats{} : re - Floats{}; }

inline Floats repeat_complex(const float* z)
{
    using Pairs = std::uint64_t __attribute__((vector_size(4 * lanes)));
    std::uint64_t both;
    __builtin_memcpy(&both, z, sizeof both);
    return (Floats)(Pairs{} + both);
}

inline Floats zip_low(Floats re, Floats im) { return __builtin_shufflevector(re, im, EACH_PAIR(ZIPPED, 0)); }

inline Floats zip_high(Floats re, Floats im) { return __builtin_shufflevector(re, im, EACH_PAIR(ZIPPED, lanes / 2)); }

// A vector's worth of complex numbers.
struct Split {
    Floats re, im;
};

INLINE Split operator+(Split a, Split b) { return { a.re + b.re, a.im + b.im }; }
INLINE Split operator-(Split a, Split b) { return { a.re - b.re, a.im - b.im }; }
INLINE Split operator*(Floats factor, Split z) { return { factor * z.re, factor * z.im }; }

INLINE Split load_split(const float* from) { return { load(from), load(from + lanes) }; }

// For a value with two uses, which x86 compilers would load once for each.
INLINE Floats held(Floats x)
{
#if CHANEMU_LANES > 4
    asm("" : "+v"(x));
#endif
    return x;
}

INLINE Split held(Split z) { return { held(z.re), held(z.im) }; }

// sum + a * b and sum - a * b, for where the compiler's own choice of what to fuse takes more instructions.
#if CHANEMU_LANES == 16
INLINE Floats plus_product(Floats sum, Floats a, Floats b) { return _mm512_fmadd_ps(a, b, sum); }
INLINE Floats minus_product(Floats sum, Floats a, Floats b) { return _mm512_fnmadd_ps(a, b, sum); }
#elif CHANEMU_LANES == 8
INLINE Floats plus_product(Floats sum, Floats a, Floats b) { return _mm256_fmadd_ps(a, b, sum); }
INLINE Floats minus_product(Floats sum, Floats a, Floats b) { return _mm256_fnmadd_ps(a, b, sum); }
#else
INLINE Floats plus_product(Floats sum, Floats a, Floats b) { return sum + a * b; }
INLINE Floats minus_product(Floats sum, Floats a, Floats b) { return sum - a * b; }
#endif

// sum + sign * a * b, in the sum's own register: the compiler would move running sums from one to another.
template <int sign>
INLINE Floats accumulated(Floats sum, Floats a, Floats b)
{
#if CHANEMU_LANES > 4
    if (sign > 0)
        asm("vfmadd231ps %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
    else
        asm("vfnmadd231ps %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
    return sum;
#else
    return sign > 0 ? sum + a * b : sum - a * b;
#endif
}

INLINE void store(float* to, Split z)
{
    store(to, z.re);
    store(to + lanes, z.im);
}

INLINE Split unzipped(const float* interleaved)
{
    const auto [low, high] = held(load_split(interleaved));
    return { __builtin_shufflevector(low, high, EACH_PAIR(REALS, 0)),
             __builtin_shufflevector(low, high, EACH_PAIR(IMAGINARIES, 0)) };
}

// The part of each phase that lies in [-1/2, 1/2] cycles. `cycles_of` takes a lane's number.
template <class Function>
inline Floats wrapped(Function cycles_of)
{
    constexpr double rounder = 0x1.8p52; // adding it leaves no bits for a fraction
    float fractions[lanes];
    for (Index lane = 0; lane < lanes; ++lane) {
        const double cycles = cycles_of(lane);
        fractions[lane] = static_cast<float>(cycles - ((cycles + rounder) - rounder));
    }
    return load(fractions);
}

// The terms are in rising powers.
template <Index count>
INLINE Floats polynomial(const float (&terms)[count], Floats x)
{
    Floats sum = terms[count - 1] - Floats{};
    UNROLLED_FOR (Index power = count - 2; power >= 0; --power)
        sum = sum * x + terms[power];
    return sum;
}

// radius * exp(j 2 pi cycles) for cycles in [-1/2, 1/2], to -110 dB. The polynomials are minimax fits to
// the root of two times the sine and the cosine of half the angle.
INLINE Split turn(Floats cycles, Floats radius = Floats{} + 1)
{
    constexpr float sine_terms[] = { 4.4428679f, -7.30744342f, 3.59478803f, -0.784373914f };
    constexpr float cosine_terms[] = { 1.4142135f, -6.97885099f, 5.73946116f, -1.88356295f, 0.310698114f };
    const Floats square = cycles * cycles, sine = cycles * polynomial(sine_terms, square), scaled = radius * sine;
    return { radius - scaled * sine, scaled * polynomial(cosine_terms, square) };
}

} // namespace
} // namespace chanemu
