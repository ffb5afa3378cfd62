// Tap synthesis: the impulse response of one direction of a link between two geometry instants.
// Rays are summed into taps at knots, and the taps are linear in time between knots.
#pragma once

#include "fft.h"
#include "tap_layout.h"

#include <complex>

namespace chanemu {

using Sample = std::int64_t;
using Complex = std::complex<float>;

struct ResponseSpec {
    Sample start, end;
    Sample spacing; // knots stand on its multiples and at both ends; 0 if nothing changes
    Index first_input, first_output;
    Index inputs, outputs, paths, rays;
    const Complex* first_coefficients; // [output][input][path][ray], at `start`
    const Complex* last_coefficients;  // at `end`; null if they are the same
    RayPhases phases;                  // [path][ray], with time counted from `start`
    const double* first_delays;        // [path], in samples
    const double* last_delays;
    std::vector<Complex> envelope; // a factor for each knot, or one for all
    std::vector<Complex> modulation; // further factors, [knot][output][input][path], or none
};

class Response
{
public:
    class Knot
    {
        friend class Response;
        Sample sample = -1;
        FloatArray taps, spectra;
        Index spectrum_size = 0;
    };

    // The knots around a sample. They stay valid until the next call of around().
    struct Interval {
        Sample start, end;
        Knot* before;
        Knot* after; // null if nothing changes
        float weight(Sample sample) const { return float(double(sample - start) / double(end - start)); }
    };

    Response(const ResponseSpec& spec, const VectorOps& ops);

    Interval around(Sample sample);
    const float* taps(const Knot& knot, Index output, Index input) const;
    // The spectra of one output's inputs, scaled for the inverse transform.
    const float* spectra(Knot& knot, Index output, const Fft& fft);

    const Sample start, end, spacing;
    const Index first_input, first_output, inputs, outputs;
    const TapLayout& layout() const { return layout_; }

private:
    void synthesize(Knot& knot, Sample sample);
    Index number_of(Sample knot) const;

    const VectorOps& ops_;
    const Index paths_, padded_paths_, rays_;
    FloatArray coefficients_, changes_; // [output][input][ray][re, im][padded path]
    DoubleArray phase_, frequency_, chirp_;
    std::vector<Complex> envelope_, modulation_;
    TapLayout layout_;
    Knot knots_[2];
    FloatArray phasors_, gains_, padded_taps_;
};

} // namespace chanemu
