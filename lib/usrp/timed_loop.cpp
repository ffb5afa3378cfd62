#include "usrp/timed_loop.h"

#include <algorithm>

namespace chanemu {

TimedLoop::TimedLoop(std::shared_ptr<Streamer> driven, double sample_rate, Sample lead, Index meter_window,
                     const VectorOps& ops)
    : streamer(std::move(driven)), schedule_(sample_rate, lead)
{
    for (Index port = 0; port < streamer->inputs() + streamer->outputs(); ++port)
        meters.emplace_back(meter_window, ops);
}

bool TimedLoop::stamp(DeviceTime time)
{
    const std::optional<Sample> lost = schedule_.stamp(time);
    if (lost > 0) {
        ++counts[overflows];
        skip(*lost); // NOLINT(bugprone-unchecked-optional-access): an empty one is not above 0
    }
    return lost.has_value();
}

void TimedLoop::missed(LoopCounter event, std::optional<DeviceTime> time)
{
    ++counts[event];
    schedule_.missed(time);
}

LoopStep TimedLoop::step(const float* const* inputs, float* const* outputs, Index available)
{
    const Index input_count = streamer->inputs();
    LoopStep step = schedule_.next_step(available);
    if (step.action == LoopStep::send)
        step.count = streamer->process(inputs, outputs, step.count);
    else
        skip(step.count);
    if (!step.count)
        return { step.action, 0, {} };

    schedule_.take(step);
    counts[bursts] += step.start.has_value();
    for (Index port = 0; port < input_count; ++port)
        meters[port].measure(inputs[port], step.count);
    for (Index port = 0; port < streamer->outputs(); ++port) {
        if (step.action == LoopStep::send)
            meters[input_count + port].limit(outputs[port], step.count, gain);
        else if (step.action == LoopStep::end)
            std::fill_n(outputs[port], 2, 0.f);
    }
    return step;
}

void TimedLoop::skip(Sample count)
{
    counts[skipped_samples] += count;
    streamer->skip(count);
}

} // namespace chanemu
