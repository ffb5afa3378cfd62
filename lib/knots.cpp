#include "knots.h"

#include <algorithm>

namespace chanemu {

Interval Knots::move_to(Sample sample)
{
    if (interval_.start <= sample && sample < interval_.end)
        return interval_;
    const Response& response = stretches_->response();
    Interval interval{ response.start, response.end };
    if (const Sample spacing = response.spacing) {
        const Sample on_grid = sample / spacing * spacing;
        interval = { std::max(interval.start, on_grid), std::min(interval.end, on_grid + spacing) };
    }
    interval_ = {}; // in case memory runs out
    if (knots_[after].sample == interval.start)
        std::swap(knots_[before], knots_[after]);
    else
        fill(knots_[before], interval.start);
    if (response.spacing)
        fill(knots_[after], interval.end);
    return interval_ = interval;
}

void Knots::fill(Knot& knot, Sample sample)
{
    knot.sample = -1;
    stretches_->taps_at(sample, nodes_, work_.synthesis, knot.taps);
    if (const Complex factor = route.amplitude * response().envelope(sample); factor != 1.f) {
        Complex* taps = reinterpret_cast<Complex*>(knot.taps.data());
        std::transform(taps, taps + knot.taps.size() / 2, taps, [&](Complex tap) { return times(tap, factor); });
    }
    knot.sample = sample;
    knot.spectrum_size = 0;
}

const float* Knots::taps(Side side, Index output, Index input) const
{
    const Index pair = route.reverse ? input * outputs + output : output * inputs + input;
    return &knots_[side].taps[pair * response().layout.stride()];
}

const float* Knots::spectra(Side side, const Fft& fft)
{
    Knot& knot = knots_[side];
    if (knot.spectrum_size == fft.size)
        return knot.spectra.data();
    const Response& response = stretches_->response();
    const TapLayout& layout = response.layout;
    const Index set_floats = 2 * fft.size * inputs;
    float* spectra = at_least(knot.spectra, outputs * set_floats);
    float *work = at_least(work_.transform, fft.work_floats()), *scattered = work + fft.work_floats() / 2;
    const bool has_gaps = layout.count() < layout.span();
    Window window{ scattered, round_up(layout.span(), max_lanes), nullptr };
    if (has_gaps)
        std::fill_n(scattered, 2 * window.count, 0.f);
    for (Index output = 0; output < outputs; ++output) {
        for (Index input = 0; input < inputs; ++input) {
            const float* stored = taps(side, output, input);
            if (has_gaps)
                for (Index k = 0; k < layout.count(); ++k)
                    std::copy_n(stored + 2 * k, 2, scattered + 2 * layout.lags[k]);
            else
                window.samples = stored;
            fft.forward(window, work, spectra + output * set_floats, input, inputs);
        }
    }
    knot.spectrum_size = fft.size;
    return spectra;
}

} // namespace chanemu
