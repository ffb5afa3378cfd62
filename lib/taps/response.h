// Tap synthesis: the impulse response of a link between two geometry instants.
// It never changes once it is made, so threads share it.
#pragma once

#include "taps/cubic.h"
#include "taps/filter_form.h"
#include "taps/modulation.h"
#include "taps/node_sums.h"

#include <complex>
#include <optional>

namespace chanemu {

using Sample = std::int64_t;
using Complex = std::complex<float>;

// Without the standard product's checks for infinities, which keep loops from being vectorised.
inline Complex times(Complex a, Complex b)
{
    return { a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real() };
}

struct Interval {
    Sample start, end;

    Sample length() const { return end - start; }
    float weight(Sample sample) const { return float(double(sample - start) / double(length())); }
    float step() const { return weight(start + 1); }
};

// Where one direction of a link meets the mixer's ports.
struct Route {
    Index first_input, first_output;
    bool reverse; // applies the transpose
    float amplitude;
};

// Ports are those of the forward direction.
struct ResponseSpec {
    Sample start, end;
    Sample spacing;            // knots stand on its multiples and at both ends; 0 if nothing changes
    Sample polynomial_span;    // a polynomial follows the taps for so long; 0 if none is to
    std::vector<Route> routes; // one or two
    Index inputs, outputs, paths, rays;
    const Complex* first_coefficients; // [output][input][path][ray], at `start`
    const Complex* last_coefficients;  // at `end`; null if they are the same
    RayPhases phases;                  // [path][ray], with time counted from `start`
    const double* first_delays;        // [path], in samples
    const double* last_delays;
    std::vector<Complex> envelope; // a factor for each knot, or one for all
    std::optional<Modulation> modulation;
    // Added to every path's, with time counted from `start`. A response with either has one route.
    std::optional<Cubic> common_delay{}; // samples; it counts as 0 where it is negative
    std::optional<Cubic> common_phase{}; // cycles
};

class Response
{
public:
    // One thread's scratch, for any response.
    struct Work {
        FloatArray phasors, gains, factors;
        TapLayout::Work layout;
        NodeSums node_sums;
    };

    Response(ResponseSpec spec, const VectorOps& ops);

    // Sums the rays into taps, [output][input][instant][stride], at rising instants that
    // count from `start`. With a modulation, the one instant is a knot. Every delay is `shift` longer.
    void synthesize(const double* instants, Index count, Work& work, float* taps, double shift = 0) const;
    // The factor that a knot's taps still lack.
    Complex envelope(Sample knot) const { return envelope_.empty() ? 1 : envelope_[number_of(knot)]; }

    bool stands_apart() const { return common_delay || common_phase; }
    double common_delay_at(Sample sample) const
    {
        return common_delay ? std::max(common_delay->at(double(sample - start)), 0.0) : 0;
    }
    // The most whole samples of delay that the history supplies.
    Index longest_offset() const
    {
        return layout.offset + (common_delay ? Index(std::max(common_delay->greatest(double(end - start)), 0.0)) : 0);
    }

    Index pairs() const { return outputs * inputs; }
    Index tap_floats() const { return pairs() * layout.stride(); } // of one instant
    Index inputs_of(const Route& route) const { return route.reverse ? outputs : inputs; }
    Index outputs_of(const Route& route) const { return route.reverse ? inputs : outputs; }

    const Sample start, end, spacing, polynomial_span;
    const std::vector<Route> routes;
    const Index inputs, outputs;
    const std::optional<Cubic> common_delay, common_phase;
    const TapLayout layout;
    const FilterForm form;
    const VectorOps& ops;

private:
    Index number_of(Sample knot) const;

    const Index paths_, padded_paths_, rays_;
    FloatArray coefficients_, changes_; // [output][input][ray][re, im][padded path]
    DoubleArray phase_, frequency_, chirp_;
    std::vector<Complex> envelope_;
    std::optional<Modulation> modulation_;
};

} // namespace chanemu
