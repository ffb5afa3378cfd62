#include "taps/modulation.h"

#include <algorithm>
#include <stdexcept>

namespace chanemu {

Modulation::Modulation(const float* values, Index pieces, Index count, const double* mixtures, Index knots)
    : floats_(2 * count), values_(pieces * terms * floats_ + max_lanes), mixtures_(knots)
{
    std::copy_n(values, pieces * terms * floats_, values_.data());
    for (Mixture& mixture : mixtures_) {
        if (!(mixtures[0] >= 0 && mixtures[0] < double(pieces)))
            throw std::invalid_argument("a mixture names a piece that the modulation lacks");
        mixture.piece = static_cast<Index>(mixtures[0]);
        std::copy_n(mixtures + 1, terms, mixture.weights);
        mixtures += 1 + terms;
    }
}

const float* Modulation::factors(Index knot, const VectorOps& ops, FloatArray& work) const
{
    const Mixture& mixture = mixtures_[knot];
    float* sum = at_least(work, floats_ + max_lanes);
    ops.interpolate(&values_[mixture.piece * terms * floats_], terms, floats_, mixture.weights, floats_, sum);
    return sum;
}

} // namespace chanemu
