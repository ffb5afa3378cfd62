// The loops that turn gliding paths into taps, as tap_layout.h describes.
#pragma once

#include "vector/simd.h"

namespace chanemu {
namespace {

constexpr Index moment_floats = 2 * sinc_terms, moment_vectors = moment_floats / lanes;

void place_glides(Glides glides, double progress, double shift, Index paths, std::int32_t* __restrict starts,
                  float* __restrict fractions)
{
    for (Index path = 0; path < paths; ++path) {
        const double delay = glides.first[path] + progress * glides.change[path] + shift;
        const std::int32_t whole = static_cast<std::int32_t>(delay), most = glides.most[path];
        const std::int32_t within = whole < most ? whole : most;
        starts[path] = glides.start[path] + within;
        fractions[path] = static_cast<float>(delay - double(within) - 0.5);
    }
}

// Each power twice.
INLINE void powers_of(float fraction, Floats (&powers)[moment_vectors])
{
    constexpr Words term = lane_index / 2;
    const Floats x = fraction - Floats{}, square = x * x, fourth = square * square;
    powers[0] = term & 1 ? x : Floats{} + 1;
    if constexpr (lanes > 4)
        powers[0] = term & 2 ? powers[0] * square : powers[0];
    if constexpr (lanes > 8)
        powers[0] = term & 4 ? powers[0] * fourth : powers[0];
    UNROLLED_FOR (Index v = 1; v < moment_vectors; ++v)
        powers[v] = powers[v - 1] * (lanes == 4 ? square : fourth);
}

// Neighbouring paths share a cluster and a tap. They take turns among its sums, or each would wait for the last.
template <Index pairs>
void add_moments(const Placement placement, const float* gains, Index gain_stride, float* moments)
{
    for (std::size_t path = 0; path < std::size_t(placement.paths); ++path) {
        Floats powers[moment_vectors];
        powers_of(placement.fractions[path], powers);
        const Index start = placement.starts[path], turn = path * pairs % moment_sums;
        float* to = moments + moment_floats * (moment_sums * start + turn);
        UNROLLED_FOR (Index pair = 0; pair < pairs; ++pair) {
            const Floats gain = repeat_complex(gains + pair * gain_stride + 2 * path);
            UNROLLED_FOR (Index v = 0; v < moment_vectors; ++v, to += lanes)
                store(to, load(to) + gain * powers[v]);
        }
    }
}

// The taps of the paths that start at one tap, from their moments, which lie `step` floats apart.
INLINE void add_weights(const float* moments, Index step, const float* polynomials, float* to)
{
    Floats terms[sinc_terms];
    UNROLLED_FOR (Index term = 0; term < sinc_terms; ++term)
        terms[term] = repeat_complex(moments + term * step);
    for (Index i = 0; i < 2 * sinc_taps; i += lanes) {
        Floats weights{};
        UNROLLED_FOR (Index term = 0; term < sinc_terms; ++term)
            weights += terms[term] * load(polynomials + 2 * sinc_taps * term + i);
        store(to + i, load(to + i) + weights);
    }
}

template <Index pairs>
void spread_moments(const Placement placement, const float* polynomials, float* moments, float* taps, Index tap_stride)
{
    for (Index k = 0; k < placement.used_count; ++k) {
        const Index start = placement.used[k];
        float* sums = moments + moment_floats * moment_sums * start;
        UNROLLED_FOR (Index i = pairs * moment_floats; i < moment_sums * moment_floats; i += lanes) {
            float* first_turn = sums + i % (pairs * moment_floats);
            store(first_turn, load(first_turn) + load(sums + i));
        }
        for (Index pair = 0; pair < pairs; ++pair)
            add_weights(sums + pair * moment_floats, 2, polynomials, taps + pair * tap_stride + 2 * start);
        UNROLLED_FOR (Index i = 0; i < moment_sums * moment_floats; i += lanes)
            store(sums + i, Floats{});
    }
}

void spread_glides(const Placement& placement, Index pairs, const float* gains, Index gain_stride,
                   const float* polynomials, float* moments, float* taps, Index tap_stride)
{
    const auto add = pairs == 4 ? add_moments<4> : pairs == 2 ? add_moments<2> : add_moments<1>;
    const auto spread = pairs == 4 ? spread_moments<4> : pairs == 2 ? spread_moments<2> : spread_moments<1>;
    add(placement, gains, gain_stride, moments);
    spread(placement, polynomials, moments, taps, tap_stride);
}

} // namespace
} // namespace chanemu
