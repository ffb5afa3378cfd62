#include "taps/tap_polynomials.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace chanemu {
namespace {

// Lagrange's interpolation through Chebyshev's nodes, on a span from 0 to 1.
class Lagrange
{
public:
    using Row = std::array<double, polynomial_nodes>;

    Lagrange()
    {
        for (Index node = 0; node < polynomial_nodes; ++node)
            places[node] = (1 - std::cos(M_PI * (node + 0.5) / polynomial_nodes)) / 2;
        for (Index node = 0; node < polynomial_nodes; ++node)
            scales_[node] = 1 / products_at(places[node])[node];
    }

    std::array<float, polynomial_nodes> weights_at(double place) const
    {
        const Row products = products_at(place);
        std::array<float, polynomial_nodes> weights;
        for (Index node = 0; node < polynomial_nodes; ++node)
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
        for (Index node = 0; node < polynomial_nodes; earlier *= place - places[node++])
            products[node] = earlier;
        for (Index node = polynomial_nodes - 1; node >= 0; later *= place - places[node--])
            products[node] *= later;
        return products;
    }

    Row scales_;
};

const Lagrange lagrange;

} // namespace

void TapPolynomials::attach(const Response& response, BufferPool& pool)
{
    response_ = &response;
    std::fill(held_.begin(), held_.end(), nullptr);
    for (Nodes& nodes : nodes_) {
        nodes.start = -1;
        nodes.holders = 0;
        if (response.spacing && response.polynomial_span)
            nodes.taps = pool.take(polynomial_nodes * response.tap_floats());
    }
}

void TapPolynomials::detach(BufferPool& pool)
{
    for (Nodes& nodes : nodes_)
        pool.give_back(std::exchange(nodes.taps, nullptr));
}

TapPolynomials::Mixture TapPolynomials::mixture_at(Sample knot, Index thread, Response::Work& work)
{
    const Interval span = span_around(knot);
    if (!span.length())
        return {};
    Nodes*& held = held_[thread];
    if (!held || held->start != span.start || !held->summed)
        take_up(span, held, work);
    return { held->taps, lagrange.weights_at(double(knot - span.start) / double(span.length())) };
}

// Empty if there are too few knots in it to repay its nodes.
Interval TapPolynomials::span_around(Sample knot) const
{
    const Response& response = *response_;
    if (!response.polynomial_span || !response.spacing)
        return {};
    const Sample on_grid = std::min(knot, response.end - 1) / response.polynomial_span * response.polynomial_span;
    const Interval span{ std::max(response.start, on_grid),
                         std::min(response.end, on_grid + response.polynomial_span) };
    return span.length() > polynomial_nodes * response.spacing ? span : Interval{};
}

void TapPolynomials::take_up(const Interval& span, Nodes*& held, Response::Work& work)
{
    {
        const auto lock = lock_if_shared(mutex_);
        if (held)
            --held->holders;
        auto found = std::find_if(nodes_.begin(), nodes_.end(), [&](Nodes& each) { return each.start == span.start; });
        if (found == nodes_.end()) {
            found = std::min_element(nodes_.begin(), nodes_.end(), [](const Nodes& a, const Nodes& b) {
                return std::pair(a.holders, a.start) < std::pair(b.holders, b.start);
            });
            found->start = span.start;
            found->summed = false;
        }
        held = &*found;
        ++held->holders;
    }
    const auto lock = lock_if_shared(held->summing);
    if (!held->summed) {
        double instants[polynomial_nodes];
        for (Index node = 0; node < polynomial_nodes; ++node)
            instants[node] = double(span.start - response_->start) + lagrange.places[node] * double(span.length());
        response_->synthesize(instants, polynomial_nodes, work, held->taps);
        held->summed = true;
    }
}

std::unique_lock<std::mutex> TapPolynomials::lock_if_shared(std::mutex& mutex) const
{
    return nodes_.size() > 1 ? std::unique_lock(mutex) : std::unique_lock<std::mutex>();
}

} // namespace chanemu
