// Unscaled, out-of-place transforms of a power-of-two size: FFTW's, or wide_fft's where it runs.
// The order of a spectrum's bins is the transform's own business.
#pragma once

#include "aligned.h"

struct fftwf_plan_s;

namespace chanemu {

class Fft
{
public:
    // Transforms last as long as the process, and any thread may use them.
    static const Fft& of_size(Index size, const VectorOps& ops);
    // Rough nanoseconds for one transform.
    static double cost(Index size, const VectorOps& ops);

    // Arrays start on a cache line. The forward input may be anywhere that accepts() allows.
    void forward(const float* in, float* out) const;
    void inverse(const float* in, float* out) const;
    bool accepts(const float* in) const;

    const Index size;
    // Floats from one spectrum of a set to the next. The gap keeps them out of each other's cache sets.
    const Index stride;

private:
    Fft(Index size, bool wide);

    FloatArray twiddles_;
    fftwf_plan_s* forward_ = nullptr;
    fftwf_plan_s* inverse_ = nullptr;
};

} // namespace chanemu
