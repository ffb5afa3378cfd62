// One thread's place along a response: the taps at the two knots around it, and their spectra.
// Between knots the taps are linear in time.
#pragma once

#include "fft.h"
#include "stretches.h"

namespace chanemu {

class Knots
{
public:
    enum Side { before, after }; // a response that never changes has only the first

    // One thread's scratch, for all its responses.
    struct Work {
        Response::Work synthesis;
        FloatArray transform;
    };

    Knots(std::shared_ptr<Stretches> stretches, const Route& its_route, Work& work)
        : route(its_route),
          inputs(stretches->response().inputs_of(route)),
          outputs(stretches->response().outputs_of(route)),
          stretches_(std::move(stretches)),
          work_(work)
    {
    }

    const Route& route;
    const Index inputs, outputs;

    const Response& response() const { return stretches_->response(); }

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

    std::shared_ptr<Stretches> stretches_;
    std::shared_ptr<Stretches::Nodes> nodes_;
    Work& work_;
    Interval interval_{ 0, 0 };
    Knot knots_[2];
};

} // namespace chanemu
