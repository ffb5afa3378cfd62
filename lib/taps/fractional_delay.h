// The interpolator: a Kaiser-windowed sinc that errs by under -70 dB across 85 % of the band.
#pragma once

#include "vector/vector_ops.h"

namespace chanemu {

// Whole samples between the first tap and the centre of a path without delay.
constexpr Index latency = sinc_taps / 2 - 1;

// Each weight as a polynomial in (fraction - 1/2): [sinc_terms][sinc_taps][twice].
const float* sinc_polynomials();

// Writes the sinc_taps weights that delay by latency + fraction, each twice. 0 <= fraction < 1.
void sinc_weights(double fraction, float* doubled_weights);

} // namespace chanemu
