#include "filter/worker.h"

#include "filter/flush_denormals.h"

#include <algorithm>

namespace chanemu {

void Worker::run(const Chunk& chunk, Sample from, Sample to)
{
    [[maybe_unused]] const FlushDenormals flush;
    for (Sample end; from < to; from = end) {
        end = std::min(to, (from / chunk.filter_order.slice + 1) * chunk.filter_order.slice);
        run_slice(chunk, from, end);
    }
}

void Worker::run_slice(const Chunk& chunk, Sample from, Sample to)
{
    const Sample start = chunk.history.now();
    const Index inputs = chunk.history.ports(), outputs = static_cast<Index>(chunk.noise.size());
    std::fill(filled_.begin(), filled_.end(), false);
    const Outputs slice{ chunk.outputs, start, from, to, filled_.data() };
    for (const FilterOrder::Group& group : chunk.filter_order.groups)
        overlap_save_.run(group, chunk.history, slice);
    for (Filter* filter : chunk.filter_order.direct)
        direct_form_.run(*filter, chunk.history, slice);
    for (const FilterOrder::Apart& apart : chunk.filter_order.apart)
        common_stage_.run(apart, chunk.history, slice);
    for (Index port = 0; port < outputs; ++port) {
        slice.fill(port);
        if (const Noise& noise = chunk.noise[port]; noise.amplitude != 0)
            add_noise(noise, slice, port);
    }
    for (Index port = 0; chunk.metering && port < inputs + outputs; ++port)
        ops_.measure(port < inputs ? chunk.inputs[port] + 2 * (from - start) : slice.at(port - inputs, from), to - from,
                     meters[port]);
}

void Worker::add_noise(const Noise& noise, const Outputs& slice, Index port) const
{
    if (!noise.follows) {
        ops_.add_noise(noise.key, slice.from, noise.amplitude, slice.to - slice.from, slice.at(port, slice.from));
        return;
    }
    const std::vector<AmplitudeStep>& steps = noise.follows->steps();
    auto next = std::partition_point(steps.begin(), steps.end(),
                                     [&](const AmplitudeStep& step) { return step.start <= slice.from; });
    for (Sample from = slice.from; from < slice.to;) {
        const double amplitude = noise.amplitude * std::prev(next)->amplitude;
        const Sample to = next == steps.end() ? slice.to : std::min(slice.to, next++->start);
        if (amplitude > 0)
            ops_.add_noise(noise.key, from, float(std::min(amplitude, 1e37)), to - from, slice.at(port, from));
        from = to;
    }
}

} // namespace chanemu
