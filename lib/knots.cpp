#include "knots.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace chanemu {
namespace {

// Lagrange's interpolation through Chebyshev's nodes, on a stretch from 0 to 1.
struct Nodes {
    Nodes()
    {
        for (Index k = 0; k < stretch_nodes; ++k)
            places[k] = (1 - std::cos(M_PI * (k + 0.5) / stretch_nodes)) / 2;
        for (Index k = 0; k < stretch_nodes; ++k)
            scales[k] = 1 / product_without(k, places[k]);
    }

    double product_without(Index node, double place) const
    {
        double product = 1;
        for (Index k = 0; k < stretch_nodes; ++k)
            product *= k == node ? 1 : place - places[k];
        return product;
    }

    float weight(Index node, double place) const { return float(scales[node] * product_without(node, place)); }

    std::array<double, stretch_nodes> places, scales;
};

const Nodes nodes;

} // namespace

Interval Knots::move_to(Sample sample)
{
    if (interval_.start <= sample && sample < interval_.end)
        return interval_;
    const Response& response = *response_;
    Interval interval{ response.start, response.end };
    if (const Sample spacing = response.spacing) {
        const Sample on_grid = sample / spacing * spacing;
        interval = { std::max(interval.start, on_grid), std::min(interval.end, on_grid + spacing) };
    }
    if (knots_[after].sample == interval.start)
        std::swap(knots_[before], knots_[after]);
    else
        fill(knots_[before], interval.start);
    if (response.spacing)
        fill(knots_[after], interval.end);
    return interval_ = interval;
}

// Empty if there are too few knots in it to repay its nodes.
Interval Knots::stretch_around(Sample knot) const
{
    const Response& response = *response_;
    if (!response.stretch || !response.spacing)
        return {};
    const Sample on_grid = std::min(knot, response.end - 1) / response.stretch * response.stretch;
    const Interval stretch{ std::max(response.start, on_grid), std::min(response.end, on_grid + response.stretch) };
    return stretch.length() > stretch_nodes * response.spacing ? stretch : Interval{};
}

void Knots::fill(Knot& knot, Sample sample)
{
    const Response& response = *response_;
    if (const Interval stretch = stretch_around(sample); stretch.length()) {
        interpolate(stretch, sample, knot.taps);
    } else {
        const double instant = double(sample - response.start);
        response.synthesize(&instant, 1, work_.synthesis, knot.taps);
    }
    if (const Complex factor = response.envelope(sample); factor != 1.f) {
        Complex* taps = reinterpret_cast<Complex*>(knot.taps.data());
        std::transform(taps, taps + knot.taps.size() / 2, taps, [&](Complex tap) { return times(tap, factor); });
    }
    knot.sample = sample;
    knot.spectrum_size = 0;
}

void Knots::interpolate(const Interval& stretch, Sample sample, FloatArray& taps)
{
    const Response& response = *response_;
    if (nodes_start_ != stretch.start) {
        double instants[stretch_nodes];
        for (Index node = 0; node < stretch_nodes; ++node)
            instants[node] = double(stretch.start - response.start) + nodes.places[node] * double(stretch.length());
        response.synthesize(instants, stretch_nodes, work_.synthesis, node_taps_);
        nodes_start_ = stretch.start;
    }
    float weights[stretch_nodes];
    for (Index node = 0; node < stretch_nodes; ++node)
        weights[node] = nodes.weight(node, double(sample - stretch.start) / double(stretch.length()));
    const Index pairs = response.outputs * response.inputs, stride = response.layout.stride();
    float* to = at_least(taps, pairs * stride);
    for (Index pair = 0; pair < pairs; ++pair)
        ops_.interpolate(&node_taps_[pair * stretch_nodes * stride], stride, weights,
                         2 * response.layout.count(), to + pair * stride);
}

const float* Knots::taps(Side side, Index output, Index input) const
{
    return &knots_[side].taps[(output * response_->inputs + input) * response_->layout.stride()];
}

const float* Knots::spectra(Side side, const Fft& fft)
{
    Knot& knot = knots_[side];
    if (knot.spectrum_size == fft.size)
        return knot.spectra.data();
    const Response& response = *response_;
    const TapLayout& layout = response.layout;
    const Index set_floats = 2 * fft.size * response.inputs;
    float* spectra = at_least(knot.spectra, response.outputs * set_floats);
    float *work = at_least(work_.transform, fft.work_floats()), *scattered = work + fft.work_floats() / 2;
    const bool has_gaps = layout.count() < layout.span();
    Window window{ scattered, round_up(layout.span(), max_lanes), nullptr };
    if (has_gaps)
        std::fill_n(scattered, 2 * window.count, 0.f);
    for (Index output = 0; output < response.outputs; ++output) {
        for (Index input = 0; input < response.inputs; ++input) {
            const float* stored = taps(side, output, input);
            if (has_gaps)
                for (Index k = 0; k < layout.count(); ++k)
                    std::copy_n(stored + 2 * k, 2, scattered + 2 * layout.lags[k]);
            else
                window.samples = stored;
            fft.forward(window, work, spectra + output * set_floats, input, response.inputs);
        }
    }
    knot.spectrum_size = fft.size;
    return spectra;
}

} // namespace chanemu
