#include "mixer.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace chanemu {
namespace {

// Long chunks go in slices that stay in the cache. Knot spacings are 3 times a power of two, so
// slices end on knots and cut no block in two.
constexpr Index shortest_slice = 3 << 11;

// Denormal numbers, as in the tail of a filtered burst, cost x86 a hundred cycles each.
struct FlushDenormals {
#ifdef __SSE2__
    const unsigned saved = _mm_getcsr();
    FlushDenormals() { _mm_setcsr(saved | 0x8040); }
    ~FlushDenormals() { _mm_setcsr(saved); }
#endif
};

bool straddle(const Response& a, const Response& b)
{
    const bool overlap = a.first_output < b.first_output + b.outputs && b.first_output < a.first_output + a.outputs;
    return overlap && (a.first_output != b.first_output || a.outputs != b.outputs);
}

} // namespace

Mixer::Mixer(const std::vector<Index>& history_depths, Index outputs, const VectorOps& ops)
    : ops_(ops), history_(history_depths), noise_(outputs), direct_form_(ops)
{
}

void Mixer::load(const std::vector<std::shared_ptr<Response>>& responses)
{
    std::vector<Route> routes;
    for (const auto& response : responses) {
        if (response->first_input > inputs() - response->inputs ||
            response->first_output > outputs() - response->outputs)
            throw std::invalid_argument("a response names a port that the mixer lacks");
        for (const Route& other : routes)
            if (straddle(*response, *other.response))
                throw std::invalid_argument("a response shares only some of its outputs with another");
        const TapLayout& layout = response->layout();
        for (Index input = 0; input < response->inputs; ++input)
            if (layout.offset + layout.span() > history_.depth(response->first_input + input))
                throw std::invalid_argument("a response reaches further back than the history");
        routes.push_back({ response, OverlapSave::cheapest(*response, ops_), DirectForm::cost(*response, ops_) });
    }
    routes_ = std::move(routes);
}

void Mixer::set_noise(Index output, std::uint64_t key, float amplitude)
{
    if (output < 0 || output >= outputs())
        throw std::invalid_argument("the mixer has no such output");
    noise_[output] = { key, amplitude };
}

std::vector<Meter> Mixer::take_meters(bool go_on)
{
    return std::exchange(meters_, std::vector<Meter>(go_on ? inputs() + outputs() : 0));
}

// Both forms give the same output but for rounding, so the choice is free at every call.
void Mixer::choose_forms(Index count)
{
    direct_responses_.clear();
    for (auto& [size, transform] : transforms_)
        transform.clear();
    slice_ = shortest_slice;
    for (const Route& route : routes_) {
        const OverlapSave::Plan& plan = route.plan;
        if (route.direct_cost * count <= std::max(plan.block_cost, plan.sample_cost * count)) {
            direct_responses_.push_back(route.response.get());
        } else {
            transforms_.try_emplace(plan.size, plan.size, ops_).first->second.add(*route.response);
            slice_ = std::max(slice_, (route.response->spacing ? 6 : 24) * plan.size);
        }
    }
}

void Mixer::process(const float* const* inputs, float* const* outputs, Index count)
{
    const Sample start = history_.now(), end = start + count;
    for (const Route& route : routes_)
        if (route.response->start > start || route.response->end < end)
            throw std::invalid_argument("a response does not cover the samples asked for");
    choose_forms(count);

    [[maybe_unused]] const FlushDenormals flush;
    history_.offer(inputs, count);
    for (Sample from = start, to; from < end; from = to) {
        to = std::min(end, (from / slice_ + 1) * slice_);
        filled_.assign(noise_.size(), false);
        const Outputs slice{ outputs, start, from, to, filled_.data() };
        for (auto& [size, transform] : transforms_)
            if (!transform.empty())
                transform.run(history_, slice);
        for (Response* response : direct_responses_)
            direct_form_.run(*response, history_, slice);
        for (Index port = 0; port < this->outputs(); ++port) {
            slice.fill(port);
            if (noise_[port].amplitude != 0)
                ops_.add_noise(noise_[port].key, from, noise_[port].amplitude, to - from, slice.at(port, from));
        }
        for (Index port = 0, first_output = this->inputs(); port < static_cast<Index>(meters_.size()); ++port) {
            const bool input = port < first_output;
            ops_.measure(input ? inputs[port] + 2 * (from - start) : slice.at(port - first_output, from), to - from,
                         meters_[port]);
        }
    }
    history_.advance(count);
}

void Mixer::skip(Sample count)
{
    if (count < 0 || count > (Sample(1) << 62) - history_.now())
        throw std::invalid_argument("the count to skip is out of range");
    history_.offer(nullptr, 0);
    history_.advance(count);
}

} // namespace chanemu
