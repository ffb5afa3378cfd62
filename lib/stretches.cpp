#include "stretches.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace chanemu {
namespace {

constexpr Index stretch_nodes = 8;

// Lagrange's interpolation through Chebyshev's nodes, on a stretch from 0 to 1.
class Lagrange
{
public:
    using Row = std::array<double, stretch_nodes>;

    Lagrange()
    {
        for (Index node = 0; node < stretch_nodes; ++node)
            places[node] = (1 - std::cos(M_PI * (node + 0.5) / stretch_nodes)) / 2;
        for (Index node = 0; node < stretch_nodes; ++node)
            scales_[node] = 1 / products_at(places[node])[node];
    }

    std::array<float, stretch_nodes> weights_at(double place) const
    {
        const Row products = products_at(place);
        std::array<float, stretch_nodes> weights;
        for (Index node = 0; node < stretch_nodes; ++node)
            weights[node] = float(scales_[node] * products[node]);
        return weights;
    }

    Row places;

private:
    // For each node, the product of the distances from all the others.
    Row products_at(double place) const
    {
        Row products;
        double earlier = 1, later = 1;
        for (Index node = 0; node < stretch_nodes; earlier *= place - places[node++])
            products[node] = earlier;
        for (Index node = stretch_nodes - 1; node >= 0; later *= place - places[node--])
            products[node] *= later;
        return products;
    }

    Row scales_;
};

const Lagrange lagrange;

} // namespace

void Stretches::taps_at(Sample knot, std::shared_ptr<Nodes>& held, Response::Work& work, FloatArray& taps)
{
    const Interval span = span_around(knot);
    if (!span.length()) {
        const double instant = double(knot - response_.start);
        response_.synthesize(&instant, 1, work, taps);
        return;
    }
    if (!held || held->span.start != span.start || !held->summed)
        take_up(span, held, work);
    const auto weights = lagrange.weights_at(double(knot - span.start) / double(span.length()));
    const Index pairs = response_.outputs * response_.inputs, stride = response_.layout.stride();
    float* to = at_least(taps, pairs * stride);
    for (Index pair = 0; pair < pairs; ++pair)
        ops_.interpolate(&held->taps[pair * stretch_nodes * stride], stretch_nodes, stride, weights.data(),
                         2 * response_.layout.count(), to + pair * stride);
}

// Empty if there are too few knots in it to repay its nodes.
Interval Stretches::span_around(Sample knot) const
{
    if (!response_.stretch || !response_.spacing)
        return {};
    const Sample on_grid = std::min(knot, response_.end - 1) / response_.stretch * response_.stretch;
    const Interval span{ std::max(response_.start, on_grid), std::min(response_.end, on_grid + response_.stretch) };
    return span.length() > stretch_nodes * response_.spacing ? span : Interval{};
}

void Stretches::take_up(const Interval& span, std::shared_ptr<Nodes>& held, Response::Work& work)
{
    {
        const std::lock_guard lock(mutex_);
        FloatArray spare = held.use_count() == 1 ? std::move(held->taps) : FloatArray{};
        held = nullptr;
        in_use_.erase(std::remove_if(in_use_.begin(), in_use_.end(), [](const auto& known) { return known.expired(); }),
                      in_use_.end());
        for (const auto& known : in_use_)
            if (auto nodes = known.lock(); nodes && nodes->span.start == span.start)
                held = nodes;
        if (!held) {
            in_use_.push_back(held = std::make_shared<Nodes>());
            held->span = span;
            held->taps = std::move(spare);
        }
    }
    const std::lock_guard lock(held->summing);
    if (!held->summed) {
        double instants[stretch_nodes];
        for (Index node = 0; node < stretch_nodes; ++node)
            instants[node] = double(span.start - response_.start) + lagrange.places[node] * double(span.length());
        response_.synthesize(instants, stretch_nodes, work, held->taps);
        held->summed = true;
    }
}

} // namespace chanemu
