// What transforms.h reads: how a transform is cut into passes, and what goes in and comes out.
//
// A spectrum is a row of leaves, each of four vectors of real parts alternating with four of imaginary
// parts. Its bins are in a scrambled order that the inverse undoes: a product of spectra does not mind.
// The spectra of a node's ports form a set, laid out [leaf][port], which a product reads straight through.
#pragma once

#include <cstddef>

namespace chanemu {

using Index = std::ptrdiff_t;

constexpr Index leaf_points(Index lanes) { return 4 * lanes; }
constexpr Index factor_count(Index radix) { return 2 * (radix - 1); }
// Vectors of factors for the steps of a forward leaf that join lanes.
constexpr Index leaf_factor_count(Index lanes) { return 16 / lanes * factor_count(lanes / 4) + factor_count(4); }
// Floats from one array of work to the next. The gap keeps them out of each other's cache sets.
constexpr Index work_stride(Index size) { return 2 * size + 64; }

// Cuts each block of points into `radix` parts, or joins them.
struct FftPass {
    Index block, radix;
    const float* forward; // factors, [block][factor]
    const float* inverse; // [vector of a part][factor][lane]
};

struct FftPlan {
    Index size;
    const FftPass* passes; // from the whole down to leaves
    Index pass_count;
    FftPass leaves;
    const float* lane_factors; // forward, [leaf][factor][lane]
};

struct InputBlock {
    const float* samples;
    Index count; // a multiple of max_lanes; zeros follow
    float amplitude;
    const float* next; // values that are wanted soon, or null
};

// One output's share of one response: the sum over a set of spectra of input times knot, for two knots.
struct Product {
    Index first_float; // of the inputs' set, among the block's spectra
    Index inputs;
    const float *before, *after;
    Index output_step, input_step; // floats from one port's leaf of the knots to the next port's
    Index set;                     // the knots' spectra in each set
    // The sums so far stand at other knots. These knots lie at these weights between those.
    bool rebases;
    float start_weight, end_weight;
};

// One block of one output.
struct OutputBlock {
    const float* spectra;
    const Product* products;
    Index count;
    Index output;       // among those of the products
    float first_weight; // of the last product's `after`, at the first sample
    float weight_step;  // 0 when the channel stands still: only the sum for `before` is made
    Index overlap;      // results to throw away, a multiple of max_lanes
    Index samples;
    bool adds; // to `out`, in place of storing there
    float* out;
    const float* next; // as many input samples that are wanted soon, or null
};

} // namespace chanemu
