#include "mixer.h"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <utility>

namespace chanemu {
namespace {

constexpr Index most_threads = 64;
constexpr Index least_work = 1 << 16; // samples times pairs of ports that repay waking a thread

bool straddle(const Response& a, const Response& b)
{
    const bool overlap = a.first_output < b.first_output + b.outputs && b.first_output < a.first_output + a.outputs;
    return overlap && (a.first_output != b.first_output || a.outputs != b.outputs);
}

} // namespace

Mixer::Mixer(const std::vector<Index>& history_depths, Index outputs, Index threads, const VectorOps& ops)
    : history_(history_depths), noise_(outputs)
{
    if (threads < 1 || threads > most_threads)
        throw std::invalid_argument("the number of threads is out of range");
    for (Index lane = 0; lane < threads; ++lane)
        lanes_.emplace_back(ops);
}

void Mixer::load(const std::vector<std::shared_ptr<Stretches>>& loaded)
{
    std::vector<const Response*> responses;
    for (const auto& stretches : loaded)
        responses.push_back(&stretches->response());
    Index pairs = 0, offset = 0, span = 0;
    for (const auto& response : responses) {
        if (response->first_input > inputs() - response->inputs ||
            response->first_output > outputs() - response->outputs)
            throw std::invalid_argument("a response names a port that the mixer lacks");
        const TapLayout& layout = response->layout;
        for (Index input = 0; input < response->inputs; ++input)
            if (layout.offset + layout.span() > history_.depth(response->first_input + input))
                throw std::invalid_argument("a response reaches further back than the history");
        pairs += response->inputs * response->outputs;
        offset = std::max(offset, layout.offset);
        span = std::max(span, layout.span());
    }
    for (const auto& response : responses)
        for (const auto& other : responses)
            if (straddle(*response, *other))
                throw std::invalid_argument("a response shares only some of its outputs with another");
    for (Lane& lane : lanes_)
        lane.load(loaded);
    covered_ = { 0, std::numeric_limits<Sample>::max() };
    for (const Response* response : responses)
        covered_ = { std::max(covered_.start, response->start), std::min(covered_.end, response->end) };
    pairs_ = pairs;
    reach_ = offset + span + max_lanes;
}

void Mixer::set_noise(Index output, std::uint64_t key, float amplitude)
{
    if (output < 0 || output >= outputs())
        throw std::invalid_argument("the mixer has no such output");
    noise_[output] = { key, amplitude };
}

std::vector<Meter> Mixer::take_meters(bool go_on)
{
    std::vector<Meter> sums(lanes_[0].meters.size());
    for (Lane& lane : lanes_) {
        const auto meters = std::exchange(lane.meters, std::vector<Meter>(go_on ? inputs() + outputs() : 0));
        for (std::size_t port = 0; port < sums.size(); ++port) {
            sums[port].energy += meters[port].energy;
            sums[port].peak = std::max(sums[port].peak, meters[port].peak);
            sums[port].clipped += meters[port].clipped;
        }
    }
    return sums;
}

void Mixer::process(const float* const* inputs, float* const* outputs, Index count)
{
    const Sample start = history_.now(), end = start + count;
    if (covered_.start > start || covered_.end < end)
        throw std::invalid_argument("a response does not cover the samples asked for");

    history_.offer(inputs, count);
    const Chunk chunk{ inputs, outputs, history_, noise_ };
    const Index slice = lanes_[0].choose_forms(count);
    const Index workers = std::clamp<Index>(std::min(count * pairs_ / least_work, count / slice), 1, lanes_.size());
    if (workers == 1) {
        lanes_[0].run(chunk, start, end);
        history_.remember(count);
    } else {
        for (Index lane = 1; lane < workers; ++lane)
            lanes_[lane].choose_forms(count);
        // If the first job can take all slices that read the past, it renews the past beside the other jobs.
        const bool early = reach_ <= slice;
        const Sample first = (start + (early ? reach_ - 1 : 0)) / slice;
        crew_.share(workers, first, (end + slice - 1) / slice, [&](Index lane, Sample job) {
            lanes_[lane].run(chunk, job == first ? start : job * slice, std::min(end, (job + 1) * slice));
            if (early && job == first)
                history_.remember(count);
        });
        if (!early)
            history_.remember(count);
    }
    history_.advance(count);
}

void Mixer::skip(Sample count)
{
    if (count < 0 || count > (Sample(1) << 62) - history_.now())
        throw std::invalid_argument("the count to skip is out of range");
    history_.offer(nullptr, 0);
    history_.remember(count);
    history_.advance(count);
}

} // namespace chanemu
