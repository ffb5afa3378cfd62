#include "fractional_delay.h"

#include "aligned.h"

#include <cmath>

namespace chanemu {
namespace {

constexpr double kaiser_beta = 7.5;
constexpr Index table_steps = 256; // linear interpolation between them errs by under -95 dB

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
    if (x == std::round(x))
        return x == 0; // a whole-sample delay is exact
    const double edge = x / (sinc_taps / 2);
    const double window = bessel_i0(kaiser_beta * std::sqrt(1 - edge * edge)) / bessel_i0(kaiser_beta);
    return window * std::sin(M_PI * x) / (M_PI * x);
}

const FloatArray& weight_table()
{
    static const FloatArray& table = *[] {
        auto* rows = new FloatArray; // never destroyed: streams may outlive main()
        for (Index step = 0; step <= table_steps; ++step)
            for (Index tap = 0; tap < sinc_taps; ++tap)
                rows->insert(rows->end(), 2, windowed_sinc(tap - latency - double(step) / table_steps));
        return rows;
    }();
    return table;
}

} // namespace

void sinc_weights(double fraction, float* __restrict doubled_weights)
{
    const auto step = static_cast<Index>(fraction * table_steps);
    const auto share = static_cast<float>(fraction * table_steps - step);
    const float* below = weight_table().data() + 2 * sinc_taps * step;
    const float* above = below + 2 * sinc_taps;
    for (Index i = 0; i < 2 * sinc_taps; ++i)
        doubled_weights[i] = below[i] + share * (above[i] - below[i]);
}

} // namespace chanemu
