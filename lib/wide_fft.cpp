#include "wide_fft.h"

#include "simd.h"

namespace chanemu::wide_fft {
namespace {

static_assert(lanes == 16);

#define INLINE inline __attribute__((always_inline))

constexpr int forwards = -1, backwards = 1;

// a + sign j b
template <int sign>
INLINE Floats plus_turned(Floats a, Floats b)
{
    return a + float{ sign } * minus_plus * swapped(b);
}

template <int sign>
INLINE void butterfly(Floats (&x)[2])
{
    const Floats difference = x[0] - x[1];
    x[0] += x[1];
    x[1] = difference;
}

template <int sign>
INLINE void butterfly(Floats (&x)[4])
{
    const Floats a = x[0] + x[2], b = x[0] - x[2], c = x[1] + x[3], d = x[1] - x[3];
    x[0] = a + c;
    x[1] = plus_turned<sign>(b, d);
    x[2] = a - c;
    x[3] = plus_turned<-sign>(b, d);
}

template <int sign>
INLINE void butterfly(Floats (&x)[8])
{
    constexpr float root_half = 0.70710678118654752f;
    Floats even[4] = { x[0] + x[4], x[1] + x[5], x[2] + x[6], x[3] + x[7] };
    const Floats a = x[0] - x[4], b = x[1] - x[5], c = x[2] - x[6], d = x[3] - x[7];
    butterfly<sign>(even);
    const Floats u = plus_turned<sign>(a, c), v = plus_turned<-sign>(a, c);
    const Floats p = plus_turned<sign>(b - d, b + d), q = plus_turned<-sign>(b - d, b + d);
    x[0] = even[0];
    x[1] = u + root_half * p;
    x[2] = even[1];
    x[3] = v - root_half * q;
    x[4] = even[2];
    x[5] = u - root_half * p;
    x[6] = even[3];
    x[7] = v + root_half * q;
}

template <int sign, Index radix>
INLINE void twiddle(Floats (&x)[radix], const float* factors)
{
    for (Index part = 1; part < radix; ++part, factors += 2 * lanes) {
        const Floats straight = x[part] * load(factors), crossed = swapped(x[part]);
        x[part] = sign == forwards ? straight + crossed * load(factors + lanes)
                                   : straight - crossed * load(factors + lanes);
    }
}

// Of an 8 by 8 matrix of complex numbers.
INLINE void transpose(Floats (&x)[8])
{
    using Pairs = double __attribute__((vector_size(64)));
    Pairs a[8], b[8];
    for (Index i = 0; i < 8; i += 2) {
        a[i] = __builtin_shufflevector((Pairs)x[i], (Pairs)x[i + 1], 0, 8, 2, 10, 4, 12, 6, 14);
        a[i + 1] = __builtin_shufflevector((Pairs)x[i], (Pairs)x[i + 1], 1, 9, 3, 11, 5, 13, 7, 15);
    }
    for (Index k = 0; k < 4; ++k) {
        const Index i = k / 2 * 4 + k % 2;
        b[i] = __builtin_shufflevector(a[i], a[i + 2], 0, 1, 4, 5, 8, 9, 12, 13);
        b[i + 2] = __builtin_shufflevector(a[i], a[i + 2], 2, 3, 6, 7, 10, 11, 14, 15);
    }
    for (Index i = 0; i < 4; ++i) {
        x[i] = (Floats)__builtin_shufflevector(b[i], b[i + 4], 0, 1, 4, 5, 8, 9, 12, 13);
        x[i + 4] = (Floats)__builtin_shufflevector(b[i], b[i + 4], 2, 3, 6, 7, 10, 11, 14, 15);
    }
}

// Decimation in frequency forwards, and its mirror image backwards.
template <int sign, Index size>
INLINE void pass(const float* twiddles, const float* in, float* out)
{
    constexpr Index radix = radix_of(size), part = 2 * size / radix;
    for (Index i = 0; i < part; i += lanes, twiddles += 2 * lanes * (radix - 1)) {
        Floats x[radix];
        for (Index k = 0; k < radix; ++k)
            x[k] = load(in + i + k * part);
        if constexpr (sign == backwards) {
            if constexpr (size == smallest) { // the last eight points of each part share one vector
                butterfly<sign>(x);
                transpose(x);
            }
            twiddle<sign>(x, twiddles);
        }
        butterfly<sign>(x);
        if constexpr (sign == forwards) {
            twiddle<sign>(x, twiddles);
            if constexpr (size == smallest) {
                transpose(x);
                butterfly<sign>(x);
            }
        }
        for (Index k = 0; k < radix; ++k)
            store(out + i + k * part, x[k]);
    }
}

template <int sign, Index size>
INLINE void transform(const float* __restrict twiddles, const float* in, float* out)
{
    constexpr Index part = size / radix_of(size);
    if constexpr (sign == forwards || size == smallest)
        pass<sign, size>(twiddles, in, out);
    if constexpr (size > smallest) {
#pragma GCC unroll 1
        for (Index at = 0; at < 2 * size; at += 2 * part)
            transform<sign, part>(twiddles + twiddle_floats(size), (sign == forwards ? out : in) + at, out + at);
        if constexpr (sign == backwards)
            pass<sign, size>(twiddles, out, out);
    }
}

template <int sign, Index size = smallest>
void of_size(Index wanted, const float* twiddles, const float* in, float* out)
{
    if (wanted == size)
        transform<sign, size>(twiddles, in, out);
    else if constexpr (size < largest)
        of_size<sign, 2 * size>(wanted, twiddles, in, out);
}

} // namespace

void forward(Index size, const float* twiddles, const float* in, float* out)
{
    of_size<forwards>(size, twiddles, in, out);
}

void inverse(Index size, const float* twiddles, const float* in, float* out)
{
    of_size<backwards>(size, twiddles, in, out);
}

} // namespace chanemu::wide_fft
