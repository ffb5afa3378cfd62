// Transforms on 512-bit vectors, which distributions leave out of FFTW. The spectrum comes out in
// a scrambled order that the inverse undoes: a product of spectra does not mind.
#pragma once

#include "vector_ops.h"

namespace chanemu::wide_fft {

constexpr Index smallest = 64, largest = 4096;

// The first pass over `size` points splits them into this many parts.
constexpr Index radix_of(Index size) { return size == 128 ? 2 : size == 256 || size == 1024 ? 4 : 8; }

// Twiddle factors are laid out pass by pass, down to 64 points. A pass has, for each vector of a
// part and each part but the first, a vector of (cos, cos) pairs and one of (sin, -sin) pairs.
constexpr Index twiddle_floats(Index size) { return 4 * (size - size / radix_of(size)); }

void forward(Index size, const float* twiddles, const float* in, float* out);
void inverse(Index size, const float* twiddles, const float* in, float* out);

} // namespace chanemu::wide_fft
