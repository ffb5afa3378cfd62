#include "taps/fractional_delay.h"

#include "vector/aligned.h"

#include <algorithm>
#include <cmath>

namespace chanemu {
namespace {

constexpr double kaiser_beta = 7.5;

double bessel_i0(double x)
{
    double term = 1, sum = 1;
    for (int k = 1; k < 30; ++k) {
        term *= x * x / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

double windowed_sinc(double x)
{
    const double edge = x / (sinc_taps / 2.0);
    const double window = bessel_i0(kaiser_beta * std::sqrt(1 - edge * edge)) / bessel_i0(kaiser_beta);
    return window * std::sin(M_PI * x) / (M_PI * x);
}

// Lagrange's interpolation through Chebyshev's nodes. It errs by under -100 dB.
FloatArray fitted_polynomials()
{
    const auto node = [](Index k) { return std::cos(M_PI * (k + 0.5) / sinc_terms) / 2; };
    std::vector<double> sums(sinc_terms * sinc_taps);
    for (Index k = 0; k < sinc_terms; ++k) {
        double basis[sinc_terms] = { 1 };
        for (Index other = 0; other < sinc_terms; ++other)
            for (Index term = sinc_terms - 1; term >= 0 && other != k; --term)
                basis[term] = ((term ? basis[term - 1] : 0) - node(other) * basis[term]) / (node(k) - node(other));
        for (Index term = 0; term < sinc_terms; ++term)
            for (Index tap = 0; tap < sinc_taps; ++tap)
                sums[term * sinc_taps + tap] += basis[term] * windowed_sinc(tap - latency - 0.5 - node(k));
    }
    FloatArray doubled;
    for (const double sum : sums)
        doubled.insert(doubled.end(), 2, float(sum));
    return doubled;
}

} // namespace

const float* sinc_polynomials()
{
    static const auto* polynomials = new FloatArray(fitted_polynomials()); // streams may outlive main()
    return polynomials->data();
}

void sinc_weights(double fraction, float* __restrict doubled_weights)
{
    std::fill_n(doubled_weights, 2 * sinc_taps, 0.f);
    if (fraction == 0) { // a whole-sample delay is exact
        std::fill_n(doubled_weights + 2 * latency, 2, 1.f);
        return;
    }
    const float *polynomials = sinc_polynomials(), x = float(fraction - 0.5);
    for (Index term = sinc_terms - 1; term >= 0; --term)
        for (Index i = 0; i < 2 * sinc_taps; ++i)
            doubled_weights[i] = doubled_weights[i] * x + polynomials[2 * sinc_taps * term + i];
}

} // namespace chanemu
