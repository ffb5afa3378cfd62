// A smooth function of the samples since a response's start: the delay or the phase that all its paths share.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

namespace chanemu {

struct Cubic {
    std::array<double, 4> terms; // in rising powers

    double at(double t) const { return terms[0] + t * (terms[1] + t * (terms[2] + t * terms[3])); }
    double slope_at(double t) const { return terms[1] + t * (2 * terms[2] + 3 * t * terms[3]); }
    // The same curve, with time counted from t.
    Cubic from(double t) const { return { { at(t), slope_at(t), terms[2] + 3 * t * terms[3], terms[3] } }; }

    bool is_finite() const
    {
        return std::all_of(terms.begin(), terms.end(), [](double term) { return std::isfinite(term); });
    }

    // Upper bounds from 0 to `length`. A curve stays among its Bezier points.
    double greatest(double length) const
    {
        const double first = at(0), last = at(length);
        return std::max({ first, first + slope_at(0) * length / 3, last - slope_at(length) * length / 3, last });
    }
    double steepest(double length) const
    {
        return std::max({ std::abs(terms[1]), std::abs(terms[1] + terms[2] * length), std::abs(slope_at(length)) });
    }
};

} // namespace chanemu
