// The steps of the transforms, on vectors of real parts and of imaginary parts.
//
// A twiddle factor is written cos * (1 + j tan), so that every multiplication fuses with an addition
// (Linzer and Feig, "Modified FFTs for fused multiply-add architectures", 1993).
#pragma once

#include "simd.h"

namespace chanemu {
namespace {

constexpr int forwards = -1, backwards = 1;

// The sources of a step's factors, in the order of fft.cpp.
struct NoFactors {
};

struct SharedFactors { // by all lanes
    const float* values;
    INLINE Floats operator[](Index i) const { return values[i] - Floats{}; }
    INLINE SharedFactors from(Index i) const { return { values + i }; }
};

struct LaneFactors {
    const float* values;
    INLINE Floats operator[](Index i) const { return load(values + i * lanes); }
    INLINE LaneFactors from(Index i) const { return { values + i * lanes }; }
};

// a + sign j b
template <int sign>
INLINE Split plus_turned(Split a, Split b)
{
    return sign > 0 ? Split{ a.re - b.im, a.im + b.re } : Split{ a.re + b.im, a.im - b.re };
}

// z (1 + j tangent)
INLINE Split tilted(Split z, Floats tangent) { return { z.re - tangent * z.im, z.im + tangent * z.re }; }

template <int sign, class Factors>
INLINE void two_points(Split& a, Split& b, Factors factors)
{
    const Split turned = factors[1] * tilted(b, factors[0]);
    b = a - turned;
    a = a + turned;
}

template <int sign>
INLINE void two_points(Split& a, Split& b, NoFactors)
{
    const Split difference = a - b;
    a = a + b;
    b = difference;
}

template <int sign, class Factors>
INLINE void four_points(Split* x, Factors factors)
{
    const Split first = tilted(x[1], factors[0]), second = factors[3] * tilted(x[2], factors[1]);
    const Split third = factors[4] * tilted(x[3], factors[2]), sum = x[0] + second, difference = x[0] - second;
    const Split straight = factors[5] * (first + third), across = factors[5] * (first - third);
    x[0] = sum + straight;
    x[1] = plus_turned<sign>(difference, across);
    x[2] = sum - straight;
    x[3] = plus_turned<-sign>(difference, across);
}

template <int sign>
INLINE void four_points(Split* x, NoFactors)
{
    const Split sum = x[0] + x[2], difference = x[0] - x[2];
    const Split straight = x[1] + x[3], across = x[1] - x[3];
    x[0] = sum + straight;
    x[1] = plus_turned<sign>(difference, across);
    x[2] = sum - straight;
    x[3] = plus_turned<-sign>(difference, across);
}

template <int sign, class Factors>
INLINE void two_fours(Split* even, Split* odd, Factors factors)
{
    four_points<sign>(even, factors.from(factor_count(2)));
    four_points<sign>(odd, factors.from(factor_count(2) + factor_count(4)));
}

template <int sign>
INLINE void two_fours(Split* even, Split* odd, NoFactors none)
{
    const Floats root_half = 0.70710678118654752f - Floats{};
    four_points<sign>(even, none);
    const Split u = plus_turned<sign>(odd[0], odd[2]), v = plus_turned<-sign>(odd[0], odd[2]);
    const Split difference = odd[1] - odd[3], sum = odd[1] + odd[3];
    const Split p = root_half * plus_turned<sign>(difference, sum), q = root_half * plus_turned<-sign>(difference, sum);
    odd[0] = u + p;
    odd[1] = v - q;
    odd[2] = u - p;
    odd[3] = v + q;
}

// Multiplies x[p] by the twiddle factor to the power p, and transforms the `radix` points.
template <int sign, Index radix, class Factors>
INLINE void butterfly(Split* x, Factors factors)
{
    if constexpr (radix == 2) {
        two_points<sign>(x[0], x[1], factors);
    } else if constexpr (radix == 4) {
        four_points<sign>(x, factors);
    } else if constexpr (radix == 8) {
        Split even[4] = { x[0], x[1], x[2], x[3] }, odd[4] = { x[4], x[5], x[6], x[7] };
        UNROLLED for (Index p = 0; p < 4; ++p)
            two_points<sign>(even[p], odd[p], factors);
        two_fours<sign>(even, odd, factors);
        UNROLLED for (Index q = 0; q < 4; ++q) {
            x[2 * q] = even[q];
            x[2 * q + 1] = odd[q];
        }
    }
}

// A vector is made of quads of four floats.
constexpr Index quads = lanes / 4;

#if CHANEMU_LANES == 4
#define EACH_QUAD(f) f(0)
#elif CHANEMU_LANES == 8
#define EACH_QUAD(f) f(0), f(4)
#else
#define EACH_QUAD(f) f(0), f(4), f(8), f(12)
#endif
#define EVEN_FLOATS(i) i, i + 2, i + lanes, i + lanes + 2
#define ODD_FLOATS(i) i + 1, i + 3, i + lanes + 1, i + lanes + 3
#define EVEN_QUADS(i) 2 * i, 2 * i + 1, 2 * i + 2, 2 * i + 3
#define ODD_QUADS(i) 2 * i + 4, 2 * i + 5, 2 * i + 6, 2 * i + 7

// Deals the floats of each quad, or else the quads, out to the even and the odd.
template <bool within_quads>
INLINE void deal(Floats& a, Floats& b)
{
    const Floats even = within_quads ? __builtin_shufflevector(a, b, EACH_QUAD(EVEN_FLOATS))
                                     : __builtin_shufflevector(a, b, EACH_QUAD(EVEN_QUADS));
    b = within_quads ? __builtin_shufflevector(a, b, EACH_QUAD(ODD_FLOATS))
                     : __builtin_shufflevector(a, b, EACH_QUAD(ODD_QUADS));
    a = even;
}

// Exchanges the number of a vector among `count` with that of a float in its quad, or else of a quad.
template <bool within_quads, Index count>
INLINE void transpose(Split* x)
{
    UNROLLED for (Index apart = 1; apart < count; apart *= 2) {
        UNROLLED for (Index k = 0; k < count; ++k) {
            if (!(k & apart)) {
                deal<within_quads>(x[k].re, x[k + apart].re);
                deal<within_quads>(x[k].im, x[k + apart].im);
            }
        }
    }
}

// A leaf is the last four vectors of points that a forward transform splits, down to single bins.
// Leaves go two at a time, as one alone would wait for its own results.
template <Index leaves>
INLINE void forward_leaves(Split (&x)[leaves][4], SharedFactors across_vectors, LaneFactors across_lanes)
{
    UNROLLED for (Index leaf = 0; leaf < leaves; ++leaf)
        four_points<forwards>(x[leaf], across_vectors.from(leaf * factor_count(4)));
    UNROLLED for (Index leaf = 0; leaf < leaves; ++leaf) {
        UNROLLED for (Index k = 0; k < 4; k += quads) {
            transpose<false, quads>(x[leaf] + k);
            butterfly<forwards, quads>(
                x[leaf] + k, across_lanes.from(leaf * leaf_factor_count(lanes) + k / quads * factor_count(quads)));
        }
    }
    UNROLLED for (Index leaf = 0; leaf < leaves; ++leaf) {
        transpose<true, 4>(x[leaf]);
        four_points<forwards>(x[leaf], across_lanes.from((leaf + 1) * leaf_factor_count(lanes) - factor_count(4)));
    }
}

INLINE void inverse_leaf(Split* x, LaneFactors factors)
{
    four_points<backwards>(x, NoFactors{});
    transpose<true, 4>(x);
    UNROLLED for (Index k = 0; k < 4; k += quads) {
        butterfly<backwards, quads>(x + k, factors);
        transpose<false, quads>(x + k);
    }
    four_points<backwards>(x, factors.from(factor_count(quads)));
}

} // namespace
} // namespace chanemu
