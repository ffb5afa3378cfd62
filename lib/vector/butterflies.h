// The steps of the transforms, on vectors of real parts and of imaginary parts.
//
// A twiddle factor may be written cos * (1 + j tan), so that its multiplications fuse with the additions that
// follow (Linzer and Feig, "Modified FFTs for fused multiply-add architectures", 1993). Only every other one is:
// that leaves plain additions for the adders that many processors have beside their multipliers.
#pragma once

#include "vector/simd.h"

namespace chanemu {
namespace {

constexpr int forwards = -1, backwards = 1;

// The sources of a step's factors, in the order of fft.cpp.
struct NoFactors {
    static constexpr bool exist = false;
};

struct SharedFactors { // by all lanes
    static constexpr bool exist = true;
    const float* values;
    INLINE Floats operator[](Index i) const { return values[i] - Floats{}; }
    INLINE SharedFactors from(Index i) const { return { values + i }; }
};

struct LaneFactors {
    static constexpr bool exist = true;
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

// z times a twiddle factor, given as its cosine and its sine.
template <class Factors>
INLINE Split turned(Split z, Factors factors)
{
    const Floats cosine = held(factors[0]), sine = held(factors[1]);
    return { minus_product(cosine * z.re, sine, z.im), plus_product(cosine * z.im, sine, z.re) };
}

// a + w b and a - w b, where w is given as its tangent and its cosine.
template <int sign, class Factors>
INLINE void two_points(Split& a, Split& b, Factors factors)
{
    const Floats tangent = held(factors[0]), cosine = held(factors[1]);
    const Split tilted{ minus_product(b.re, tangent, b.im), plus_product(b.im, tangent, b.re) };
    b = { minus_product(a.re, cosine, tilted.re), minus_product(a.im, cosine, tilted.im) };
    a = { plus_product(a.re, cosine, tilted.re), plus_product(a.im, cosine, tilted.im) };
}

template <int sign>
INLINE void two_points(Split& a, Split& b, NoFactors)
{
    const Split difference = a - b;
    a = a + b;
    b = difference;
}

// The twiddle factors and the first step of a butterfly.
template <int sign, Index radix, class Factors>
INLINE void opposite_points(Split* x, Factors factors)
{
    UNROLLED_FOR (Index p = 0; p < radix / 2; ++p) {
        if constexpr (Factors::exist) {
            if (p)
                x[p] = turned(x[p], factors.from(4 * p - 2));
            two_points<sign>(x[p], x[p + radix / 2], factors.from(4 * p));
        } else {
            two_points<sign>(x[p], x[p + radix / 2], factors);
        }
    }
}

template <int sign, class Factors>
INLINE void four_points(Split* x, Factors factors)
{
    opposite_points<sign, 4>(x, factors);
    const Split sum = x[0], straight = x[1], difference = x[2], across = x[3];
    x[0] = sum + straight;
    x[1] = plus_turned<sign>(difference, across);
    x[2] = sum - straight;
    x[3] = plus_turned<-sign>(difference, across);
}

template <int sign, class Factors>
INLINE void eight_points(Split* x, Factors factors)
{
    const Floats root_half = 0.70710678118654752f - Floats{};
    opposite_points<sign, 8>(x, factors);
    Split even[4] = { x[0], x[1], x[2], x[3] };
    four_points<sign>(even, NoFactors{});
    const Split u = plus_turned<sign>(x[4], x[6]), v = plus_turned<-sign>(x[4], x[6]);
    const Split difference = x[5] - x[7], sum = x[5] + x[7];
    const Split p = root_half * plus_turned<sign>(difference, sum), q = root_half * plus_turned<-sign>(difference, sum);
    x[1] = u + p;
    x[3] = v - q;
    x[5] = u - p;
    x[7] = v + q;
    UNROLLED_FOR (Index k = 0; k < 4; ++k)
        x[2 * k] = even[k];
}

// `root` is the sine of a third of a turn, with the transform's sign.
INLINE void three_points(Split& a, Split& b, Split& c, float root)
{
    const Split sum = b + c, middle = a - (0.5f - Floats{}) * sum, across = (root - Floats{}) * (b - c);
    a = a + sum;
    b = plus_turned<1>(middle, across);
    c = plus_turned<-1>(middle, across);
}

// Two and three have no common factor, so no twiddles stand between the steps (Good's algorithm).
template <int sign, class Factors>
INLINE void six_points(Split* x, Factors factors)
{
    constexpr float root = sign * 0.86602540378443865f;
    opposite_points<sign, 6>(x, factors);
    Split even[3] = { x[0], x[1], x[2] }, odd[3] = { x[3], Split{ -x[4].re, -x[4].im }, x[5] };
    three_points(even[0], even[1], even[2], root);
    three_points(odd[0], odd[1], odd[2], root);
    UNROLLED_FOR (Index k = 0; k < 3; ++k) {
        x[2 * k] = even[k];
        x[(2 * k + 3) % 6] = odd[k];
    }
}

// Multiplies x[p] by the twiddle factor to the power p, and transforms the `radix` points.
template <int sign, Index radix, class Factors>
INLINE void butterfly(Split* x, Factors factors)
{
    if constexpr (radix == 2)
        two_points<sign>(x[0], x[1], factors);
    else if constexpr (radix == 4)
        four_points<sign>(x, factors);
    else if constexpr (radix == 6)
        six_points<sign>(x, factors);
    else if constexpr (radix == 8)
        eight_points<sign>(x, factors);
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
#define EVEN_FLOATS(i) (i), (i) + 2, (i) + lanes, (i) + lanes + 2
#define ODD_FLOATS(i) (i) + 1, (i) + 3, (i) + lanes + 1, (i) + lanes + 3
#define EVEN_QUADS(i) 2 * (i), 2 * (i) + 1, 2 * (i) + 2, 2 * (i) + 3
#define ODD_QUADS(i) 2 * (i) + 4, 2 * (i) + 5, 2 * (i) + 6, 2 * (i) + 7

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
    UNROLLED_FOR (Index apart = 1; apart < count; apart *= 2) {
        UNROLLED_FOR (Index k = 0; k < count; ++k) {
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
    UNROLLED_FOR (Index leaf = 0; leaf < leaves; ++leaf)
        four_points<forwards>(x[leaf], across_vectors.from(leaf * factor_count(4)));
    UNROLLED_FOR (Index leaf = 0; leaf < leaves; ++leaf) {
        UNROLLED_FOR (Index k = 0; k < 4; k += quads) {
            transpose<false, quads>(x[leaf] + k);
            butterfly<forwards, quads>(
                x[leaf] + k, across_lanes.from(leaf * leaf_factor_count(lanes) + k / quads * factor_count(quads)));
        }
    }
    UNROLLED_FOR (Index leaf = 0; leaf < leaves; ++leaf) {
        transpose<true, 4>(x[leaf]);
        four_points<forwards>(x[leaf], across_lanes.from((leaf + 1) * leaf_factor_count(lanes) - factor_count(4)));
    }
}

constexpr Index inverse_leaf_steps = 4;

INLINE void inverse_leaf_step(Index step, Split* x, LaneFactors factors)
{
    if (step == 0) {
        four_points<backwards>(x, NoFactors{});
        transpose<true, 4>(x);
    } else if (step == 1) {
        UNROLLED_FOR (Index k = 0; k < 4; k += quads)
            butterfly<backwards, quads>(x + k, factors);
    } else if (step == 2) {
        UNROLLED_FOR (Index k = 0; k < 4; k += quads)
            transpose<false, quads>(x + k);
    } else {
        four_points<backwards>(x, factors.from(factor_count(quads)));
    }
}

template <Index leaves>
INLINE void inverse_leaves(Split (*x)[4], LaneFactors factors)
{
    UNROLLED_FOR (Index step = 0; step < inverse_leaf_steps; ++step)
        UNROLLED_FOR (Index leaf = 0; leaf < leaves; ++leaf)
            inverse_leaf_step(step, x[leaf], factors);
}

} // namespace
} // namespace chanemu
