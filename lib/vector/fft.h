// The plans and twiddle factors of transforms.h, for sizes that are powers of two, and 384.
#pragma once

#include "vector/aligned.h"

#include <deque>

namespace chanemu {

class Fft
{
public:
    static constexpr Index smallest = 2 * leaf_points(max_lanes);

    // Transforms last as long as the process, and any thread may use them.
    static const Fft& of_size(Index size, const VectorOps& ops);
    static Index size_after(Index size, const VectorOps& ops);
    // Rough nanoseconds for one transform.
    static double cost(Index size, const VectorOps& ops);

    Fft(Index size, const VectorOps& ops);
    Fft(const Fft&) = delete;

    // Writes member `port` of a set of spectra. Sets and `work` start on a cache line.
    void forward(const InputBlock& input_block, float* work, float* set, Index port, Index ports) const
    {
        ops_.forward(plan_, input_block, work, set + leaf_floats() * port, ports);
    }
    void receive(const OutputBlock& output_block, float* work) const { ops_.receive(plan_, output_block, work); }
    Index leaf_floats() const { return 2 * leaf_points(ops_.lanes); }
    Index work_floats() const { return 2 * work_stride(size); }

    const Index size;

private:
    const VectorOps& ops_;
    std::deque<FloatArray> tables_;
    std::vector<FftPass> passes_;
    FftPlan plan_;
};

} // namespace chanemu
