#include "lane.h"

#include <algorithm>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace chanemu {
namespace {

// Long chunks go in slices that stay in the cache. Blocks fill three quarters of a transform, so
// slices cut none in two.
constexpr Index shortest_slice = 3 << 8, direct_slice = 3 << 11;

// Responses that share their transforms. More would push each other's spectra out of the cache in every block.
constexpr Index group_size = 16;

// Denormal numbers, as in the tail of a filtered burst, cost x86 a hundred cycles each.
struct FlushDenormals {
#ifdef __SSE2__
    const unsigned saved = _mm_getcsr();
    FlushDenormals() { _mm_setcsr(saved | 0x8040); }
    ~FlushDenormals() { _mm_setcsr(saved); }
#endif
};

} // namespace

void Lane::load(const std::vector<std::shared_ptr<Stretches>>& responses)
{
    std::map<const Route*, Filter*> known;
    for (Filter& filter : filters_)
        known[&filter.knots.route] = &filter;
    std::vector<Filter> filters;
    for (const auto& stretches : responses) {
        const Response& response = stretches->response();
        for (const Route& route : response.routes) {
            if (const auto found = known.extract(&route))
                filters.push_back(std::move(*found.mapped()));
            else
                filters.push_back({ Knots(stretches, route, work_), OverlapSave::cheapest(response, ops_),
                                    DirectForm::cost(response, ops_) });
        }
    }
    filters_ = std::move(filters);
}

// Both forms give the same output but for rounding, so the choice is free at every call.
Index Lane::choose_forms(Index count)
{
    direct_knots_.clear();
    for (auto& [key, transform] : transforms_)
        transform.clear();
    slice_ = shortest_slice;
    Index transformed = 0;
    for (Filter& filter : filters_) {
        const OverlapSave::Plan& plan = filter.plan;
        if (filter.direct_cost * count <= std::max(plan.block_cost, plan.sample_cost * count)) {
            direct_knots_.push_back(&filter.knots);
            slice_ = std::max(slice_, direct_slice);
        } else {
            const std::pair key(transformed++ / group_size, plan.size);
            transforms_.try_emplace(key, plan.size, ops_, work_).first->second.add(filter.knots);
            slice_ = std::max(slice_, (filter.knots.response().spacing ? 6 : 24) * plan.size);
        }
    }
    // Groups take turns in each slice, and each turn begins with a cold cache.
    slice_ *= std::clamp<Index>(transformed / group_size, 1, 4);
    return slice_;
}

void Lane::run(const Chunk& chunk, Sample from, Sample to)
{
    [[maybe_unused]] const FlushDenormals flush;
    for (Sample end; from < to; from = end) {
        end = std::min(to, (from / slice_ + 1) * slice_);
        run_slice(chunk, from, end);
    }
}

void Lane::run_slice(const Chunk& chunk, Sample from, Sample to)
{
    const Sample start = chunk.history.now();
    const Index inputs = chunk.history.ports(), outputs = static_cast<Index>(chunk.noise.size());
    filled_.assign(outputs, false);
    const Outputs slice{ chunk.outputs, start, from, to, filled_.data() };
    for (auto& [key, transform] : transforms_)
        if (!transform.empty())
            transform.run(chunk.history, slice);
    for (Knots* knots : direct_knots_)
        direct_form_.run(*knots, chunk.history, slice);
    for (Index port = 0; port < outputs; ++port) {
        slice.fill(port);
        if (const Noise& noise = chunk.noise[port]; noise.amplitude != 0)
            ops_.add_noise(noise.key, from, noise.amplitude, to - from, slice.at(port, from));
    }
    for (Index port = 0; chunk.metering && port < inputs + outputs; ++port)
        ops_.measure(port < inputs ? chunk.inputs[port] + 2 * (from - start) : slice.at(port - inputs, from), to - from,
                     meters[port]);
}

} // namespace chanemu
