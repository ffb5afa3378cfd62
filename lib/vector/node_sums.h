// The loops of taps/node_sums.h. A vector's lanes are two neighbouring paths at each node: a twin.
#pragma once

#include "vector/glides.h"

namespace chanemu {
namespace {

constexpr Index twin_floats = 2 * polynomial_nodes;

void enter_span(RayPhases rays, Glides glides, const NodeSpan& span, Index paths, SpanPaths to)
{
    constexpr double rounder = 0x1.8p52;
    const double time = span.start, length = span.length, per_sample = span.progress_per_sample;
#pragma GCC ivdep
    for (Index path = 0; path < paths; ++path) {
        const double frequency = rays.frequency[path] + time * rays.chirp[path];
        const double cycles = rays.phase[path] + time * frequency;
        to.cycles[path] = float(cycles - ((cycles + rounder) - rounder));
        to.turns[path] = float(length * (frequency + time * rays.chirp[path]));
        to.bends[path] = float(length * length * rays.chirp[path]);

        const double speed = per_sample * glides.change[path];
        const double delay = glides.first[path] + time * speed, glide = length * speed;
        const auto first = std::int32_t(delay), last = std::int32_t(delay + glide), most = glides.most[path];
        const std::int32_t low = first < last ? first : last, high = first + last - low;
        const std::int32_t lowest = low < most ? low : most, highest = high < most ? high : most;
        to.delays[path] = float(delay - double(lowest));
        to.glides[path] = float(glide);
        to.lowest[path] = glides.start[path] + lowest;
        to.highest[path] = glides.start[path] + highest;
    }
}

template <class Value>
INLINE Floats both(const Value* values, Index twin)
{
    return repeat_complex(reinterpret_cast<const float*>(values + 2 * twin));
}

// Each twin's phasors and fractions. A phasor is zero at the nodes where its path starts at another tap.
INLINE void place_twins(const TapTwins& twins, const SpanPaths paths, Floats places, float* to)
{
    for (Index k = 0; k < twins.count; ++k, to += 3 * lanes) {
        const Index twin = twins.numbers[k];
        const Floats delays = both(paths.delays, twin) + places * both(paths.glides, twin);
        const Ints lowest = (Ints)both(paths.lowest, twin), highest = (Ints)both(paths.highest, twin);
        const Ints reached = lowest + __builtin_convertvector(delays, Ints);
        const Ints starts = reached < highest ? reached : highest;

        constexpr float rounder = 0x1.8p23f;
        const Floats cycles =
            both(paths.cycles, twin) + places * (both(paths.turns, twin) + places * both(paths.bends, twin));
        store(to, turn(cycles - ((cycles + rounder) - rounder), starts == twins.tap ? Floats{} + 1 : Floats{}));
        store(to + 2 * lanes, delays - __builtin_convertvector(starts - lowest, Floats) - 0.5f);
    }
}

// One pair of ports: the sums of gain times fraction^term, as complex numbers, [term][node].
INLINE void sum_twins(const TapTwins& twins, const float* coefficients, const float* changes, Index padded,
                      Floats progress, const float* placed, float* moments)
{
    Split sums[sinc_terms]{};
    for (Index k = 0; k < twins.count; ++k, placed += 3 * lanes) {
        const Index twin = twins.numbers[k];
        Split coefficient{ both(coefficients, twin), both(coefficients + padded, twin) };
        if (changes)
            coefficient = coefficient + progress * Split{ both(changes, twin), both(changes + padded, twin) };
        const Split phasor = held(load_split(placed));
        const Floats fraction = held(load(placed + 2 * lanes));
        Split gain{ coefficient.re * phasor.re - coefficient.im * phasor.im,
                    coefficient.re * phasor.im + coefficient.im * phasor.re };
        UNROLLED_FOR (Index term = 0; term < sinc_terms; ++term) {
            sums[term] = sums[term] + gain;
            gain = held(fraction * gain); // so that the sums go to the adders
        }
    }
    UNROLLED_FOR (Index term = 0; term < sinc_terms; ++term) {
        const auto [re, im] = sums[term];
        store(moments + term * twin_floats, (lane_index & 1 ? im : re) + swapped(lane_index & 1 ? re : im));
    }
}

void add_twins(const TapTwins& twins, const NodeSpan& span, SpanPaths paths, const PairRays& rays,
               const float* polynomials, float* work, float* taps, Index stride)
{
    const Index part_floats = 3 * twins.count; // for each lane
    for (Index lane = 0; lane < twin_floats; lane += lanes)
        place_twins(twins, paths, load(span.places + lane), work + lane * part_floats);
    for (Index pair = 0; pair < rays.pairs; ++pair) {
        float moments[sinc_terms * twin_floats];
        const Index at = 2 * rays.padded * pair;
        for (Index lane = 0; lane < twin_floats; lane += lanes)
            sum_twins(twins, rays.coefficients + at, rays.changes ? rays.changes + at : nullptr, rays.padded,
                      load(span.progress + lane), work + lane * part_floats, moments + lane);
        for (Index node = 0; node < polynomial_nodes; ++node, taps += stride)
            add_weights(moments + 2 * node, twin_floats, polynomials, taps);
    }
}

} // namespace
} // namespace chanemu
