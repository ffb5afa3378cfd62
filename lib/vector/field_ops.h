// The hot loops of the random fields and the geometry. field_ops.cpp is compiled once for each instruction set.
#pragma once

#include "vector/vector_ops.h"

namespace chanemu {

// Fields that share `count` frequencies, which is a multiple of max_lanes.
struct Sinusoids {
    const float* frequencies;   // [dimension][count]
    const std::int8_t* weights; // [field][cosines, then sines][count]
    Index dimensions, count, fields;
};

constexpr Index points_at_once = 4; // that share one pass over the frequencies and the weights

struct FieldOps {
    // sums[point * stride + field] is `scale` times the weighted sum at that point, whatever the other points are.
    // `waves` has room for 2 * count * points_at_once values.
    void (*sum_sinusoids)(const Sinusoids& set, const double* points, Index point_count, double scale, float* waves,
                          double* sums, Index stride);

    // The standard normal distribution function, to a part in 10^12 of its value.
    void (*normal_cdf)(const double* values, Index count, double* probabilities);

    // exp(j 2 pi cycles) as interleaved floats, to -130 dB.
    void (*phasors)(const double* cycles, Index count, float* turned);

    // For arrays laid out [row][column][length]: over rows and lengths, each column's sum of first^2 + last^2
    // is added to `powers`, and its sum of (last - first)^2 to `changes`.
    void (*add_squares)(const float* first, const float* last, Index rows, Index columns, Index length, double* powers,
                        double* changes);
};

} // namespace chanemu
