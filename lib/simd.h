// Vector types and elementary functions of CHANEMU_LANES floats. Everything has internal linkage and
// uses no library templates, so that the linker cannot mix up the instruction sets.
#pragma once

#include "vector_ops.h"

#if CHANEMU_LANES > 4
#include <immintrin.h>
#endif

namespace chanemu {
namespace {

constexpr Index lanes = CHANEMU_LANES;

using Floats = float __attribute__((vector_size(4 * lanes)));
using Ints = std::int32_t __attribute__((vector_size(4 * lanes)));
using Words = std::uint32_t __attribute__((vector_size(4 * lanes)));

// The list f(first), f(first + 1), ... over the complex numbers of one vector.
#if CHANEMU_LANES == 4
#define EACH_PAIR(f, first) f(first), f(first + 1)
#elif CHANEMU_LANES == 8
#define EACH_PAIR(f, first) f(first), f(first + 1), f(first + 2), f(first + 3)
#else
#define EACH_PAIR(f, first)                                                                        \
    f(first), f(first + 1), f(first + 2), f(first + 3), f(first + 4), f(first + 5), f(first + 6),  \
        f(first + 7)
#endif
#define REAL_TWICE(i) 2 * (i), 2 * (i)
#define IMAGINARY_TWICE(i) 2 * (i) + 1, 2 * (i) + 1
#define SWAPPED(i) 2 * (i) + 1, 2 * (i)
#define BOTH(i) 2 * (i), 2 * (i) + 1
#define TWICE(i) (i), (i)
#define ZIPPED(i) (i), (i) + lanes
#define MINUS_PLUS(i) -1, 1

constexpr Words lane_index = { EACH_PAIR(BOTH, 0) };
constexpr Floats pair_index = { EACH_PAIR(TWICE, 0) };
constexpr Floats minus_plus = { EACH_PAIR(MINUS_PLUS, 0) };
constexpr float pi = 3.14159265358979f;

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

inline Floats real_parts(Floats z) { return __builtin_shufflevector(z, z, EACH_PAIR(REAL_TWICE, 0)); }

inline Floats imaginary_parts(Floats z)
{
    return __builtin_shufflevector(z, z, EACH_PAIR(IMAGINARY_TWICE, 0));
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

inline Floats zip_high(Floats re, Floats im)
{
    return __builtin_shufflevector(re, im, EACH_PAIR(ZIPPED, lanes / 2));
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

struct Phasors {
    Floats re, im;
};

// exp(j 2 pi cycles) for cycles in [-1/2, 1/2], from the Taylor series of the half angle.
inline Phasors turn(Floats cycles)
{
    const Floats half = pi * cycles, x = half * half;
    const Floats sine =
        half * (1 + x * (-1.f / 6 + x * (1.f / 120 + x * (-1.f / 5040 + x * (1.f / 362880 - x * (1.f / 39916800))))));
    const Floats cosine =
        1 + x * (-1.f / 2 + x * (1.f / 24 + x * (-1.f / 720 + x * (1.f / 40320 + x * (-1.f / 3628800 + x * (1.f / 479001600))))));
    return { cosine * cosine - sine * sine, 2 * sine * cosine };
}

// The natural logarithm of positive, normal numbers, from the series of artanh.
inline Floats logarithm(Floats x)
{
    constexpr std::int32_t root_half_bits = 0x3f3504f3;
    const Ints exponent = ((Ints)x - root_half_bits) >> 23;
    const Floats mantissa = (Floats)((Ints)x - exponent * (1 << 23));
    const Floats s = (mantissa - 1) / (mantissa + 1), ss = s * s;
    return __builtin_convertvector(exponent, Floats) * 0.69314718056f +
           s * (2 + ss * (2.f / 3 + ss * (2.f / 5 + ss * (2.f / 7))));
}

inline Floats square_root(Floats x)
{
    float values[lanes];
    store(values, x);
#pragma GCC unroll 1
    for (Index lane = 0; lane < lanes; ++lane)
        values[lane] = __builtin_sqrtf(values[lane]);
    return load(values);
}

} // namespace
} // namespace chanemu
