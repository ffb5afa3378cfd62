// The level meter at one of a radio's converters, whose full scale is 1 in I and in Q.
#pragma once

#include "vector/vector_ops.h"

#include <atomic>

namespace chanemu {

class ConverterMeter
{
public:
    static constexpr float full_scale = 0.999f; // a 12-bit converter's greatest code is 0.9995

    ConverterMeter(Index window, const VectorOps& ops) : window_(window), ops_(ops) {}

    // Returns whether any of the samples is beyond full scale, or not a number.
    bool measure(const float* samples, Index count);
    // Scales and measures them, and clips them: beyond full scale, a conversion to integers may wrap around.
    void limit(float* samples, Index count, float gain);

    // Any thread may read these. The first two are of the last whole window.
    std::atomic<double> power = 0;
    std::atomic<float> peak = 0; // of I and Q, before clipping
    std::atomic<std::int64_t> clipped = 0;

private:
    const Index window_;
    const VectorOps& ops_;
    Meter sums_;
    Index count_ = 0;
};

} // namespace chanemu
