// One thread's place along a response: the taps at the two knots around it, and their spectra.
// Between knots the taps are linear in time. Both routes read the same knots.
#pragma once

#include "taps/tap_polynomials.h"

namespace chanemu {

class alignas(64) Knots // so that threads share no cache line
{
public:
    enum Side { before, after }; // a response that never changes has the same knot on both sides

    // One thread's scratch, for all its responses.
    struct Work {
        Response::Work synthesis;
        FloatArray transform, taps;
    };

    Knots(TapPolynomials& polynomials, Index thread) : polynomials_(polynomials), thread_(thread) {}

    void attach(const Response& response, BufferPool& pool);
    void detach(BufferPool& pool);

    // Goes to the knots around a sample.
    Interval move_to(Sample sample);
    // The whole samples of the response's common delay, which both knots' taps leave to the history.
    Index whole_delay() const { return whole_delay_; }
    // [output][input][stride]
    const float* taps(Side side, Work& work);
    // A set of the inputs' spectra for each output, one after another. They hold the inverse transform's scale.
    const float* spectra(Side side, Work& work);

private:
    struct Knot {
        Sample sample;
        float *taps, *spectra;
        bool has_taps, has_spectra;
    };

    Knot& knot_at(Side side) { return knots_[response_->spacing ? side : before]; }
    void interpolate(const TapPolynomials::Mixture& mixture, Index pair, float* taps) const;

    TapPolynomials& polynomials_;
    const Index thread_;
    const Response* response_ = nullptr;
    Interval interval_{};
    Index whole_delay_ = 0;
    Knot knots_[2]{};
};

} // namespace chanemu
