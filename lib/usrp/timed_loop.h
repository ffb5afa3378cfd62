// Sends what a radio received through the streamer, at a fixed delay, and meters and limits it at the converters.
#pragma once

#include "streamer/streamer.h"
#include "usrp/converter_meter.h"
#include "usrp/radio_loop.h"

#include <deque>

namespace chanemu {

class TimedLoop final : public RadioLoop
{
public:
    TimedLoop(std::shared_ptr<Streamer> streamer, double sample_rate, Sample lead, Index meter_window,
              const VectorOps& ops);

    void set_sample_rate(double rate) override { schedule_.set_sample_rate(rate); }
    bool is_stamped() const override { return schedule_.is_stamped(); }
    bool stamp(DeviceTime time) override;
    void missed(LoopCounter event, std::optional<DeviceTime> time) override;
    void restart() override { schedule_.restart(); }
    LoopStep step(const float* const* inputs, float* const* outputs, Index available) override;

    const std::shared_ptr<Streamer> streamer;

    // For any thread:
    std::atomic<float> gain = 1;
    std::atomic<std::int64_t> counts[loop_counters]{};
    std::deque<ConverterMeter> meters; // of the inputs, and then the outputs

private:
    void skip(Sample count);

    LoopSchedule schedule_;
};

} // namespace chanemu
