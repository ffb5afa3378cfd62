// Factors on a response's gains, [output][input][path], that follow a cubic spline from knot to knot.
#pragma once

#include "vector/aligned.h"

namespace chanemu {

class Modulation
{
public:
    static constexpr Index terms = 4; // of each piece

    // `values` is [piece][term][count]. Each knot's mixture is the number of a piece, then its terms' weights.
    Modulation(const float* values, Index pieces, Index count, const double* mixtures, Index knots);

    Index knots() const { return static_cast<Index>(mixtures_.size()); }
    const float* factors(Index knot, const VectorOps& ops, FloatArray& work) const;

private:
    struct Mixture {
        Index piece;
        float weights[terms];
    };

    Index floats_; // of a term
    FloatArray values_;
    std::vector<Mixture> mixtures_;
};

} // namespace chanemu
