// Turns samples by a phase that is a cubic in time. Phases are worked out in double precision, and no error builds up.
#pragma once

#include "vector/simd.h"

namespace chanemu {
namespace {

INLINE Split product_of(Split a, Split b) { return { a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re }; }

// One vector of the `left` samples that remain.
INLINE void put_turned(const float* samples, Split phasors, Index left, bool add, float* out)
{
    if (left >= lanes) {
        const Split y = product_of(unzipped(samples), phasors);
        put(out, zip_low(y.re, y.im), lanes, add);
        put(out + lanes, zip_high(y.re, y.im), lanes, add);
        return;
    }
    float last[2 * lanes]{};
    __builtin_memcpy(last, samples, 2 * left * sizeof(float));
    const Split y = product_of(unzipped(last), phasors);
    store(last, Split{ zip_low(y.re, y.im), zip_high(y.re, y.im) });
    for (Index i = 0; i < 2 * left; ++i)
        out[i] = add ? out[i] + last[i] : last[i];
}

// In a run of `lanes` vectors whose frequency hardly changes, each vector's phasors are its first one times a pattern.
void rotate(const double* phase, const float* samples, Index count, bool add, float* out)
{
    constexpr Index run = lanes * lanes;
    constexpr double most_error = 1e-7; // cycles
    const double p0 = phase[0], p1 = phase[1], p2 = phase[2], p3 = phase[3];
    const double bend = __builtin_fabs(p2) + 3 * __builtin_fabs(p3) * double(count + run);
    double steps[lanes];
    for (Index lane = 0; lane < lanes; ++lane)
        steps[lane] = double(lane);
    const auto phasors_from = [&](Index first, double stride) __attribute__((always_inline))
    {
        return turn(wrapped([&](Index lane) {
            const double t = double(first) + stride * steps[lane];
            return p0 + t * (p1 + t * (p2 + t * p3));
        }));
    };

    if (!(bend * lanes * run < most_error)) {
        for (Index at = 0; at < count; at += lanes)
            put_turned(samples + 2 * at, phasors_from(at, 1), count - at, add, out + 2 * at);
        return;
    }
    const Index steady = bend * lanes * double(count) < most_error ? count : run; // samples that one pattern serves
    Split pattern{}, next = phasors_from(0, lanes);
    for (Index first = 0; first < count; first += run) {
        if (!first || steady == run) {
            const double middle = double(first) + double(steady) / 2;
            const double frequency = p1 + middle * (2 * p2 + 3 * middle * p3);
            pattern = turn(wrapped([&](Index lane) { return frequency * steps[lane]; }));
        }
        float starts[2 * lanes];
        store(starts, next);
        if (first + run < count) // early, so that its long chain of operations runs beside the products
            next = phasors_from(first + run, lanes);
        for (Index vector = 0, at = first; vector < lanes && at < count; ++vector, at += lanes) {
            const Split start{ starts[vector] - Floats{}, starts[lanes + vector] - Floats{} };
            put_turned(samples + 2 * at, product_of(start, pattern), count - at, add, out + 2 * at);
        }
    }
}

} // namespace
} // namespace chanemu
