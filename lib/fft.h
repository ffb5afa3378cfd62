// Unscaled, out-of-place transforms of a power-of-two size, on cache-aligned arrays.
#pragma once

#include "vector_ops.h"

struct fftwf_plan_s;

namespace chanemu {

class Fft
{
public:
    // Plans last as long as the process, and any thread may use them.
    static const Fft& of_size(Index size);

    void forward(const float* in, float* out) const;
    void inverse(const float* in, float* out) const;

    const Index size;
    // Floats from one spectrum of a set to the next. The gap keeps them out of each other's cache sets.
    const Index stride;

private:
    explicit Fft(Index size);

    fftwf_plan_s* forward_;
    fftwf_plan_s* inverse_;
};

} // namespace chanemu
