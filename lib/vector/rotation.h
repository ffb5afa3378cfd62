// Turns samples by a phase that is a cubic in time.
#pragma once

#include "vector/simd.h"

namespace chanemu {
namespace {

// Every phasor comes from its own phase, in double precision, so no error builds up and chunks do not show.
void rotate(const double* phase, const float* samples, Index count, bool add, float* out)
{
    const double p0 = phase[0], p1 = phase[1], p2 = phase[2], p3 = phase[3];
    double times[lanes];
    for (Index lane = 0; lane < lanes; ++lane)
        times[lane] = double(lane);
    for (Index first = 0; first < count; first += lanes) {
        const Split z = turn(wrapped([&](Index lane) {
            const double t = double(first) + times[lane];
            return p0 + t * (p1 + t * (p2 + t * p3));
        }));
        const Split x = unzipped(samples + 2 * first);
        const Floats re = x.re * z.re - x.im * z.im, im = x.re * z.im + x.im * z.re;
        const Index room = 2 * (count - first);
        put(out + 2 * first, zip_low(re, im), room, add);
        if (room > lanes)
            put(out + 2 * first + lanes, zip_high(re, im), room - lanes, add);
    }
}

} // namespace
} // namespace chanemu
