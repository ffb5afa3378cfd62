#include "taps/knots.h"

#include <algorithm>
#include <utility>

namespace chanemu {
namespace {

void scale(float* taps, Index floats, Complex factor)
{
    Complex* values = reinterpret_cast<Complex*>(taps);
    if (factor != 1.f)
        std::transform(values, values + floats / 2, values, [&](Complex tap) { return times(tap, factor); });
}

} // namespace

void Knots::attach(const Response& response, BufferPool& pool)
{
    response_ = &response;
    interval_ = {};
    for (const Side side : { before, after }) {
        knots_[side] = { -1, nullptr, nullptr, false, false };
        if (side == after && !response.spacing)
            break;
        knots_[side].taps = pool.take(response.tap_floats());
        if (response.form.fft)
            knots_[side].spectra = pool.take(2 * response.form.fft->size * response.pairs());
    }
}

void Knots::detach(BufferPool& pool)
{
    for (Knot& knot : knots_) {
        pool.give_back(std::exchange(knot.spectra, nullptr));
        pool.give_back(std::exchange(knot.taps, nullptr));
    }
}

Interval Knots::move_to(Sample sample)
{
    if (interval_.start <= sample && sample < interval_.end)
        return interval_;
    interval_ = { response_->start, response_->end };
    if (const Sample spacing = response_->spacing) {
        const Sample on_grid = sample / spacing * spacing;
        interval_ = { std::max(interval_.start, on_grid), std::min(interval_.end, on_grid + spacing) };
    }
    const auto renew = [](Knot& knot, Sample at) { knot = { at, knot.taps, knot.spectra, false, false }; };
    const auto whole =
        Index(std::min(response_->common_delay_at(interval_.start), response_->common_delay_at(interval_.end)));
    if (std::exchange(whole_delay_, whole) == whole && knots_[after].sample == interval_.start)
        std::swap(knots_[before], knots_[after]);
    else
        renew(knots_[before], interval_.start);
    renew(knots_[after], interval_.end);
    return interval_;
}

void Knots::interpolate(const TapPolynomials::Mixture& mixture, Index pair, float* taps) const
{
    const Index stride = response_->layout.stride();
    response_->ops.interpolate(mixture.taps + pair * polynomial_nodes * stride, polynomial_nodes, stride,
                               mixture.weights.data(), stride, taps);
}

const float* Knots::taps(Side side, Work& work)
{
    Knot& knot = knot_at(side);
    if (knot.has_taps)
        return knot.taps;
    const Response& response = *response_;
    if (const auto mixture = polynomials_.mixture_at(knot.sample, thread_, work.synthesis); mixture.taps) {
        for (Index pair = 0; pair < response.pairs(); ++pair)
            interpolate(mixture, pair, knot.taps + pair * response.layout.stride());
    } else {
        const double instant = double(knot.sample - response.start);
        const double shift = response.common_delay_at(knot.sample) - double(whole_delay_);
        response.synthesize(&instant, 1, work.synthesis, knot.taps, shift);
    }
    scale(knot.taps, response.tap_floats(), response.envelope(knot.sample));
    knot.has_taps = true;
    return knot.taps;
}

// Within a polynomial's span each pair's taps go straight into their transform, and never leave the first-level cache.
const float* Knots::spectra(Side side, Work& work)
{
    Knot& knot = knot_at(side);
    if (knot.has_spectra)
        return knot.spectra;
    const Response& response = *response_;
    const TapLayout& layout = response.layout;
    const Fft& fft = *response.form.fft;
    const Index stride = layout.stride(), length = round_up(layout.span(), max_lanes);
    const auto mixture = polynomials_.mixture_at(knot.sample, thread_, work.synthesis);
    const float* stored = mixture.taps ? nullptr : taps(side, work);
    const Complex envelope = response.envelope(knot.sample);
    float *transform = at_least(work.transform, fft.work_floats()), *mixed = at_least(work.taps, stride + 2 * length);
    float* const scattered = layout.count() < layout.span() ? mixed + stride : nullptr;
    if (scattered)
        std::fill_n(scattered, 2 * length, 0.f);
    for (Index output = 0, pair = 0; output < response.outputs; ++output) {
        float* set = knot.spectra + 2 * fft.size * pair;
        for (Index input = 0; input < response.inputs; ++input, ++pair) {
            if (!stored) {
                interpolate(mixture, pair, mixed);
                scale(mixed, stride, envelope);
            }
            const float* compact = stored ? stored + pair * stride : mixed;
            if (scattered)
                layout.scatter(compact, scattered);
            const bool has_next = !stored && pair + 1 < response.pairs();
            const InputBlock input_block{ scattered ? scattered : compact, length, 1 / float(fft.size),
                                          has_next ? mixture.taps + (pair + 1) * polynomial_nodes * stride : nullptr };
            fft.forward(input_block, transform, set, input, response.inputs);
        }
    }
    knot.has_spectra = true;
    return knot.spectra;
}

} // namespace chanemu
