// One thread's place along a response: the taps at the two knots around it, and their spectra.
// Between knots the taps are linear in time.
//
// Summing rays is dear. So within a stretch of many knots they are summed at Chebyshev's nodes alone,
// and the knots' taps lie on the polynomial through those.
#pragma once

#include "fft.h"
#include "response.h"

#include <memory>

namespace chanemu {

struct Interval {
    Sample start, end;

    Sample length() const { return end - start; }
    float weight(Sample sample) const { return float(double(sample - start) / double(length())); }
    float step() const { return weight(start + 1); }
};

class Knots
{
public:
    enum Side { before, after }; // a response that never changes has only the first

    // One thread's scratch, for all its responses.
    struct Work {
        Response::Work synthesis;
        FloatArray transform;
    };

    Knots(std::shared_ptr<const Response> response, const VectorOps& ops, Work& work)
        : response_(std::move(response)), ops_(ops), work_(work)
    {
    }

    const Response& response() const { return *response_; }

    // Goes to the knots around a sample.
    Interval move_to(Sample sample);
    const float* taps(Side side, Index output, Index input) const;
    // A set of the inputs' spectra for each output, one after another.
    const float* spectra(Side side, const Fft& fft);

private:
    struct Knot {
        Sample sample = -1;
        FloatArray taps, spectra;
        Index spectrum_size = 0;
    };

    void fill(Knot& knot, Sample sample);
    Interval stretch_around(Sample knot) const;
    void interpolate(const Interval& stretch, Sample sample, FloatArray& taps);

    std::shared_ptr<const Response> response_;
    const VectorOps& ops_;
    Work& work_;
    Interval interval_{ 0, 0 };
    Knot knots_[2];
    Sample nodes_start_ = -1; // of their stretch
    FloatArray node_taps_;
};

} // namespace chanemu
