// The hot loops, as a table of functions. vector_ops.cpp is compiled once for each instruction set.
// Complex arrays are interleaved (real, imaginary) floats unless they are named re and im.
#pragma once

#include "vector/fft_plan.h"

#include <cstdint>

namespace chanemu {

// Floats in the widest vector. Padding to it suits every instruction set.
constexpr Index max_lanes = 16;
constexpr Index complex_lanes = max_lanes / 2;

constexpr Index sinc_taps = 32;
constexpr Index sinc_terms = 8; // of each tap's polynomial in the fraction of the delay
// A path's taps, shifted inside a row so that the row starts on a vector boundary.
constexpr Index row_taps = sinc_taps + complex_lanes;

constexpr Index polynomial_nodes = 8; // see taps/tap_polynomials.h

struct RayPhases {
    const double* phase;     // cycles
    const double* frequency; // cycles per sample
    const double* chirp;     // cycles per sample squared: phase + t * (frequency + t * chirp)
};

// Paths whose first weights lie `first + progress * change` taps past their taps `start`.
struct Glides {
    const double *first, *change;
    const std::int32_t* start;
    const std::int32_t* most; // whole taps past `start`
};

// Where gliding paths stand at one instant.
struct Placement {
    const std::int32_t* starts; // the tap of each path's first weight
    const float* fractions;     // of a tap, less 1/2
    Index paths;
    const std::int32_t* used; // each of the starts, once
    Index used_count;
};

// A tap keeps this many sums of moments, for several pairs of ports or for paths that take turns.
constexpr Index moment_sums = 4;

// From a polynomial's first node to its last. Times are samples since the response's start.
struct NodeSpan {
    double start, length, progress_per_sample;
    float places[2 * polynomial_nodes];   // of each node in the span, from 0 to 1, twice
    float progress[2 * polynomial_nodes]; // the same in the response
};

// Gliding paths of one ray over a NodeSpan, as functions of the place in it.
struct SpanPaths {
    float *cycles, *turns, *bends;  // the phase: cycles + place * (turns + place * bends)
    float *delays, *glides;         // taps past `lowest`: delays + place * glides
    std::int32_t *lowest, *highest; // of the taps at which the path's weights start
};

// Paths 2 n and 2 n + 1 are twin n. These have a path whose weights start at `tap`, at some node.
struct TapTwins {
    std::int32_t tap;
    const std::int32_t* numbers;
    Index count;
};

// Coefficients + progress * changes, [pair][re, im][padded path]. `changes` may be null.
struct PairRays {
    const float *coefficients, *changes;
    Index padded, pairs;
};

struct SparseTaps {
    const float* before;
    const float* after; // null when the channel stands still
    const Index* lags;
    Index count;
    float first_weight; // of `after`, at the first sample
    float weight_step;
    float amplitude;
};

// What a port has carried. A sample clips if its I or its Q lies beyond 1.
struct Meter {
    double energy = 0;
    float peak = 0; // of I and Q
    std::int64_t clipped = 0;
};

struct FieldOps;

struct VectorOps {
    const char* name;
    Index lanes;

    // exp(j 2 pi phase(t)) of `count` rays, a multiple of max_lanes.
    void (*phasors)(RayPhases rays, double t, Index count, float* re, float* im);

    // gain[path] = sum over rays of (coefficient + progress * change) * phasor. Coefficients are laid
    // out [ray][re, im][path] and phasors [ray][path]. `change` may be null.
    void (*sum_rays)(const float* coefficient, const float* change, float progress, const float* phasor_re,
                     const float* phasor_im, Index rays, Index paths, float* gains);

    // taps[start[path] + k] += gain[path] * row[path][k]. Rows hold each weight twice.
    void (*spread)(const float* gains, const float* rows, const Index* start, Index paths, float* taps);

    // Fills a placement's starts and fractions, with every delay `shift` longer. `paths` is a multiple of max_lanes.
    void (*place_glides)(Glides glides, double progress, double shift, Index paths, std::int32_t* starts,
                         float* fractions);

    // For 1, 2 or 4 pairs of ports: taps[start[path] + k] += gain[path] * sum over terms of fraction[path]^term *
    // polynomials[term][k]. `moments` is scratch, [tap][moment_sums][term], and is all zeros before and after.
    void (*spread_glides)(const Placement& placement, Index pairs, const float* gains, Index gain_stride,
                          const float* polynomials, float* moments, float* taps, Index tap_stride);

    // `paths` is a multiple of max_lanes.
    void (*enter_span)(RayPhases rays, Glides glides, const NodeSpan& span, Index paths, SpanPaths to);

    // Adds the twins' weights to `taps`, which is [pair][node][stride] and begins at their tap.
    // `work` holds 6 floats for each twin and node.
    void (*add_twins)(const TapTwins& twins, const NodeSpan& span, SpanPaths paths, const PairRays& rays,
                      const float* polynomials, float* work, float* taps, Index stride);

    // The sum of weight times row, over 4 or 8 rows that lie `stride` floats apart.
    void (*interpolate)(const float* rows, Index count, Index stride, const float* weights, Index floats, float* sum);

    // Unscaled. The spectrum is one of a `set`.
    void (*forward)(const FftPlan& plan, const InputBlock& input_block, float* work, float* spectrum, Index set);
    void (*receive)(const FftPlan& plan, const OutputBlock& output_block, float* work);

    // out[i] += sum over k of tap(k, i) * input[i - lags[k]]. Reads up to two vectors past `count`.
    void (*convolve)(const SparseTaps& taps, const float* input, Index count, float* out);

    // Stores or adds samples[i] * exp(j 2 pi phase(i)), for a cubic's four terms in rising powers. `out` may be
    // `samples`.
    void (*rotate)(const double* phase, const float* samples, Index count, bool add, float* out);

    void (*measure)(const float* samples, Index count, Meter& meter);

    // Adds complex Gaussian noise that depends on the key and the sample's index alone.
    void (*add_noise)(std::uint64_t key, std::uint64_t sample, float amplitude, Index count, float* out);

    // Pairs of int16. On the way there unit amplitude is 32768, and values are rounded and saturate.
    void (*from_int16)(const std::int16_t* values, Index count, float scale, float* samples);
    void (*to_int16)(const float* samples, Index count, std::int16_t* values);
    // Scales the samples, and adds the weighted others if there are any.
    void (*scale_and_add)(float* samples, float own_weight, const float* others, float weight, Index count);

    const FieldOps* fields;
};

} // namespace chanemu
