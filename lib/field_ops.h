// The hot loops of the random fields. field_ops.cpp is compiled once for each instruction set.
#pragma once

#include "vector_ops.h"

namespace chanemu {

struct FieldOps {
    // The cosines and then the sines of 2 pi times the product of a point with each of `count`
    // frequencies, which are laid out [dimension][count]. `count` is a multiple of max_lanes.
    void (*plane_waves)(const float* frequencies, const double* point, Index dimensions, Index count, float* waves);

    // sums[row] = weights[row] . values, for rows of a multiple of twice max_lanes.
    void (*weigh)(const std::int8_t* weights, const float* values, Index length, Index rows, double* sums);
};

} // namespace chanemu
