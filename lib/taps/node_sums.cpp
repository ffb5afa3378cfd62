#include "taps/node_sums.h"

#include "taps/fractional_delay.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace chanemu {
namespace {

constexpr std::int32_t none = std::numeric_limits<std::int32_t>::max();
constexpr Index batch = 8; // pairs of ports, whose taps stay in the cache

NodeSpan span_through(const double* instants, double duration)
{
    NodeSpan span{ instants[0], instants[polynomial_nodes - 1] - instants[0], 1 / duration, {}, {} };
    for (Index lane = 0; lane < 2 * polynomial_nodes; ++lane) {
        span.places[lane] = float((instants[lane / 2] - span.start) / span.length);
        span.progress[lane] = float(instants[lane / 2] / duration);
    }
    return span;
}

} // namespace

void NodeSums::sum(const TapLayout& layout, RayPhases phases, const PairRays& rays, const double* instants,
                   double duration, const VectorOps& ops, float* taps)
{
    const Index padded = rays.padded, count = layout.paths(), stride = layout.stride();
    const auto twins = std::int32_t(count + 1) / 2;
    const auto first_tap = std::int32_t(TapLayout::margin), end_tap = std::int32_t(layout.end_of_starts());
    float* values = at_least(values_, 5 * padded);
    std::int32_t* ranges = at_least(ranges_, 2 * padded);
    paths_ = { values, values + padded, values + 2 * padded, values + 3 * padded, values + 4 * padded,
               ranges, ranges + padded };
    const NodeSpan span = span_through(instants, duration);
    ops.enter_span(phases, layout.glides(), span, padded, paths_);
    if (count % 2) // the padding has no power, and must not lie outside the taps
        paths_.lowest[count] = paths_.highest[count] = paths_.lowest[count - 1];

    std::fill_n(at_least(firsts_, end_tap), end_tap, none);
    at_least(followers_, twins);
    std::int32_t* numbers = at_least(twins_, twins);
    float* work = at_least(work_, 6 * polynomial_nodes * twins);
    for (Index pair = 0; pair < rays.pairs; pair += batch, taps += batch * polynomial_nodes * stride) {
        const Index at = 2 * padded * pair;
        const PairRays some{ rays.coefficients + at, rays.changes ? rays.changes + at : nullptr, padded,
                             std::min(batch, rays.pairs - pair) };
        std::fill_n(taps, some.pairs * polynomial_nodes * stride, 0.f);
        for (std::int32_t twin = 0; twin < twins; ++twin)
            queue(twin, first_tap);
        for (std::int32_t tap = first_tap; tap < end_tap; ++tap) {
            Index found = 0;
            for (std::int32_t twin = std::exchange(firsts_[tap], none); twin != none; ++found) {
                numbers[found] = std::exchange(twin, followers_[twin]);
                queue(numbers[found], tap + 1);
            }
            if (found)
                ops.add_twins({ tap, numbers, found }, span, paths_, some, sinc_polynomials(), work,
                              taps + 2 * Index(tap - first_tap), stride);
        }
    }
}

// At the first tap, from that one on, at which one of its paths starts.
void NodeSums::queue(std::int32_t twin, std::int32_t from)
{
    const auto next = [&](Index path) {
        return paths_.highest[path] < from ? none : std::max(paths_.lowest[path], from);
    };
    if (const std::int32_t tap = std::min(next(2 * Index(twin)), next(2 * Index(twin) + 1)); tap != none)
        followers_[twin] = std::exchange(firsts_[tap], twin);
}

} // namespace chanemu
