#include "vector/field_ops.h"

#include "vector/simd.h"

namespace chanemu {
namespace {

constexpr Index half = lanes / 2;
using Doubles = double __attribute__((vector_size(4 * lanes)));
using Longs = std::uint64_t __attribute__((vector_size(4 * lanes)));
using HalfFloats = float __attribute__((vector_size(2 * lanes)));

constexpr double rounder = 0x1.8p52; // adding it leaves no bits for a fraction

template <class Vector, class Element>
INLINE Vector loaded(const Element* from)
{
    Vector value;
    __builtin_memcpy(&value, from, sizeof value);
    return value;
}

INLINE Doubles doubles(const float* from)
{
#if CHANEMU_LANES == 16
    return (Doubles)_mm512_maskz_cvtps_pd(0xff, _mm256_loadu_ps(from));
#elif CHANEMU_LANES == 8
    return (Doubles)_mm256_cvtps_pd(_mm_loadu_ps(from));
#else
    return Doubles{ from[0], from[1] };
#endif
}

// The part of each phase that lies in [-1/2, 1/2] cycles.
INLINE Floats fractions(Doubles low, Doubles high)
{
    const auto fraction = [](Doubles x) { return __builtin_convertvector(x - ((x + rounder) - rounder), HalfFloats); };
    return __builtin_shufflevector(fraction(low), fraction(high), EACH_PAIR(BOTH, 0));
}

// The terms are in rising powers. Even and odd powers go side by side, which halves the wait for results.
template <Index count>
INLINE Doubles polynomial(const double (&terms)[count], Doubles x)
{
    static_assert(count % 2 == 0);
    const Doubles square = x * x;
    Doubles even = terms[count - 2] - Doubles{}, odd = terms[count - 1] - Doubles{};
    UNROLLED_FOR (Index power = count - 4; power >= 0; power -= 2) {
        even = even * square + terms[power];
        odd = odd * square + terms[power + 1];
    }
    return odd * x + even;
}

// Calls function(from, to) on groups of `group` values, each of which gives `width` results. The last is padded.
template <Index group, Index width, class Result, class Function>
INLINE void in_groups(const double* values, Index count, Result* results, Function function)
{
    Index done = 0;
    for (; done + group <= count; done += group)
        function(values + done, results + width * done);
    if (done < count) {
        double rest[group]{};
        Result spilled[width * group];
        __builtin_memcpy(rest, values + done, (count - done) * sizeof(double));
        function(rest, spilled);
        __builtin_memcpy(results + width * done, spilled, width * (count - done) * sizeof(Result));
    }
}

// A scenario's fields are several times the size of a core's cache, and the loops read them in an order that the
// processor does not foresee. So each step asks for as many bytes, further on, as it takes itself.
constexpr Index fetched_ahead = 8192;

INLINE void fetch_ahead(const void* array, Index offset, Index bytes)
{
    const std::uintptr_t from = reinterpret_cast<std::uintptr_t>(array) + offset + fetched_ahead;
    for (Index line = 0; line < bytes; line += 64)
        __builtin_prefetch(reinterpret_cast<const void*>(from + line));
}

// For each point, the cosines and then the sines.
template <Index points>
void plane_waves(const Sinusoids& set, const double* places, float* waves)
{
    const Index dimensions = set.dimensions, count = set.count;
    for (Index first = 0; first < count; first += lanes) {
        Doubles low[points]{}, high[points]{}; // single precision would lose the phase a few kilometres out
        constexpr Index float_bytes = sizeof(float);
        fetch_ahead(set.frequencies, first * dimensions * float_bytes, lanes * dimensions * float_bytes);
        const float* frequencies = set.frequencies + first;
        for (Index axis = 0; axis < dimensions; ++axis, frequencies += count) {
            const Doubles lower = doubles(frequencies), upper = doubles(frequencies + half);
            UNROLLED_FOR (Index point = 0; point < points; ++point) {
                low[point] += places[point * dimensions + axis] * lower;
                high[point] += places[point * dimensions + axis] * upper;
            }
        }
        UNROLLED_FOR (Index point = 0; point < points; ++point) {
            const Split z = turn(fractions(low[point], high[point]));
            store(waves + 2 * point * count + first, z.re);
            store(waves + (2 * point + 1) * count + first, z.im);
        }
    }
}

// Even and odd vectors are summed apart. Another order would round otherwise, and so change Doppler shifts by a part
// in 10^7, which would add up to other phases for the same seed.
template <Index rows, Index points>
INLINE void weigh(const std::int8_t* weights, const float* waves, Index length, double scale, double* sums,
                  Index stride)
{
    Floats even[rows][points];
    UNROLLED_FOR (Index odd = 0; odd < 2; ++odd) {
        Floats parts[rows][points]{};
        for (Index i = odd * lanes; i < length; i += 2 * lanes) {
            fetch_ahead(weights, rows * (odd * length + i - odd * lanes) / 2, rows * lanes);
            Floats values[points];
            UNROLLED_FOR (Index point = 0; point < points; ++point)
                values[point] = load(waves + point * length + i);
            UNROLLED_FOR (Index row = 0; row < rows; ++row) {
                const Floats weight = widened(weights + row * length + i);
                UNROLLED_FOR (Index point = 0; point < points; ++point)
                    parts[row][point] += weight * values[point];
            }
        }
        UNROLLED_FOR (Index row = 0; row < rows; ++row)
            UNROLLED_FOR (Index point = 0; point < points; ++point) {
                if (odd)
                    sums[point * stride + row] = scale * total(even[row][point] + parts[row][point]);
                else
                    even[row][point] = parts[row][point];
            }
    }
}

template <Index points>
void sum_at(const Sinusoids& set, const double* places, double scale, float* waves, double* sums, Index stride)
{
    constexpr Index rows = lanes == 16 || points < 3 ? 4 : 2; // as many as the registers hold
    const Index length = 2 * set.count;
    plane_waves<points>(set, places, waves);
    Index row = 0;
    for (; row + rows <= set.fields; row += rows)
        weigh<rows, points>(set.weights + row * length, waves, length, scale, sums + row, stride);
    for (; row < set.fields; ++row)
        weigh<1, points>(set.weights + row * length, waves, length, scale, sums + row, stride);
}

void sum_sinusoids(const Sinusoids& set, const double* points, Index point_count, double scale, float* waves,
                   double* sums, Index stride)
{
    static constexpr decltype(&sum_at<1>) blocks[points_at_once] = { sum_at<1>, sum_at<2>, sum_at<3>, sum_at<4> };
    for (Index first = 0; first < point_count; first += points_at_once) {
        const Index count = point_count - first < points_at_once ? point_count - first : points_at_once;
        blocks[count - 1](set, points + first * set.dimensions, scale, waves, sums + first * stride, stride);
    }
}

// For x in [-700, 0]: a power of two, times the Taylor series of what is left.
INLINE Doubles exponential(Doubles x)
{
    constexpr double terms[] = { 1,        1,         1. / 2,     1. / 6,      1. / 24,      1. / 120,
                                 1. / 720, 1. / 5040, 1. / 40320, 1. / 362880, 1. / 3628800, 1. / 39916800 };
    constexpr double log_two = 0.6931471805599453;
    const Doubles shifted = x * (1 / log_two) + rounder; // its lowest bits are the power
    return polynomial(terms, x - (shifted - rounder) * log_two) * (Doubles)(((Longs)shifted + 1023) << 52);
}

// Beyond t lies exp(-t^2 / 2) P(u) / (t + 4), with u = (t - 4) / (t + 4). P is a least-squares fit up to t = 38.
void normal_cdf(const double* values, Index count, double* probabilities)
{
    in_groups<half, 1>(values, count, probabilities, [](const double* from, double* to) {
        constexpr double terms[] = {
            0.7552851304157513,    -0.6078966419718281,     0.38713740074235115,     -0.18652185796420365,
            0.06039657488509133,   -0.007540188863045226,   -0.0034796922719925326,  0.0016308173478995261,
            0.0001333434659401492, -0.0002310883833111033,  -1.9035922245516485e-06, 3.512163613325351e-05,
            7.000026782602895e-07, -5.870574599174037e-06,  -5.912384667425135e-07,  9.576082114367278e-07,
            2.162233068531789e-07, -1.1010312586169816e-07, -3.855422037877694e-08,  1.3460874678852827e-09,
        };
        const Doubles x = loaded<Doubles>(from), size = x < 0 ? -x : x;
        const Doubles t = size > 37 ? 37 - Doubles{} : size, inverse = 1 / (t + 4);
        const Doubles tail = exponential(-0.5 * t * t) * (polynomial(terms, (t - 4) * inverse) * inverse);
        const Doubles below = x < 0 ? tail : 1 - tail;
        __builtin_memcpy(to, &below, sizeof below);
    });
}

// Taylor series within a quarter of a cycle, as turn() is too coarse for a coefficient.
void phasors(const double* cycles, Index count, float* turned)
{
    in_groups<lanes, 2>(cycles, count, turned, [](const double* from, float* to) {
        constexpr float sine_terms[] = { 1, -1. / 6, 1. / 120, -1. / 5040, 1. / 362880, -1. / 39916800 };
        constexpr float cosine_terms[] = { 1, -1. / 2, 1. / 24, -1. / 720, 1. / 40320, -1. / 3628800, 1. / 479001600 };
        const Floats whole = fractions(loaded<Doubles>(from), loaded<Doubles>(from + half));
        const Floats mirrored = whole > 0.25f ? 0.5f - whole : whole < -0.25f ? -0.5f - whole : whole;
        const Floats angle = 6.28318531f * mirrored, square = angle * angle;
        const Floats cosine = polynomial(cosine_terms, square);
        const Floats re = mirrored == whole ? cosine : -cosine, im = angle * polynomial(sine_terms, square);
        store(to, zip_low(re, im));
        store(to + lanes, zip_high(re, im));
    });
}

void add_squares(const float* first, const float* last, Index rows, Index columns, Index length, double* powers,
                 double* changes)
{
    constexpr Index most = 1024; // of a row at a time
    const Index width = columns * length;
    for (Index start = 0; start < width; start += most) {
        const Index count = width - start < most ? width - start : most;
        double power[most], change[most]; // the square of a weak path's float would underflow
        for (Index i = 0; i < count; ++i)
            power[i] = change[i] = 0;
        for (Index row = 0; row < rows; ++row)
            for (Index i = 0; i < count; ++i) {
                const double a = first[row * width + start + i], b = last[row * width + start + i];
                power[i] += a * a + b * b;
                change[i] += (b - a) * (b - a);
            }
        for (Index i = 0, column = start / length; i < count; ++column) {
            const Index end = (column + 1) * length - start < count ? (column + 1) * length - start : count;
            double power_sum = 0, change_sum = 0;
#pragma GCC unroll 1
            for (; i < end; ++i) {
                power_sum += power[i];
                change_sum += change[i];
            }
            powers[column] += power_sum;
            changes[column] += change_sum;
        }
    }
}

} // namespace

namespace CHANEMU_VARIANT {
extern const FieldOps field_ops;
const FieldOps field_ops = { sum_sinusoids, normal_cdf, phasors, add_squares };
} // namespace CHANEMU_VARIANT

} // namespace chanemu
