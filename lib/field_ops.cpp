#include "field_ops.h"

#include "simd.h"

namespace chanemu {
namespace {

void plane_waves(const float* frequencies, const double* point, Index dimensions, Index count, float* waves)
{
    for (Index first = 0; first < count; first += lanes) {
        double cycles[lanes]{}; // single precision would lose the phase a few kilometres out
        for (Index axis = 0; axis < dimensions; ++axis)
#pragma GCC unroll 1
            for (Index lane = 0; lane < lanes; ++lane)
                cycles[lane] += point[axis] * frequencies[axis * count + first + lane];
        const Split z = turn(wrapped([&](Index lane) { return cycles[lane]; }));
        store(waves + first, z.re);
        store(waves + count + first, z.im);
    }
}

void weigh(const std::int8_t* weights, const float* values, Index length, Index rows, double* sums)
{
    for (Index row = 0; row < rows; ++row, weights += length) {
        Floats even{}, odd{};
        for (Index i = 0; i < length; i += 2 * lanes) {
            even += widened(weights + i) * load(values + i);
            odd += widened(weights + i + lanes) * load(values + i + lanes);
        }
        sums[row] = total(even + odd);
    }
}

} // namespace

namespace CHANEMU_VARIANT {
extern const FieldOps field_ops;
const FieldOps field_ops = { plane_waves, weigh };
} // namespace CHANEMU_VARIANT

} // namespace chanemu
