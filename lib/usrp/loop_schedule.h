// When a radio must send what it has received, so that the delay between the two never changes.
#pragma once

#include "streamer/stream.h"

#include <optional>

namespace chanemu {

// A double alone cannot tell samples apart at Unix or GPS times.
struct DeviceTime {
    std::int64_t seconds;
    double fraction;
};

// What becomes of the next `count` received samples. `end` puts one zero in their place, to end the burst.
struct LoopStep {
    enum Action { send, drop, end };

    Action action;
    Index count;
    std::optional<DeviceTime> start; // if they start a burst
};

// Sends each sample `lead` samples after its reception, in timed bursts.
class LoopSchedule
{
public:
    LoopSchedule(double sample_rate, Sample lead);

    void set_sample_rate(double rate) { sample_rate_ = rate; }
    bool is_stamped() const { return stamp_.has_value(); }

    // The next sample was received at `time`. Returns how many were lost before it, or nothing if the clock was set.
    std::optional<Sample> stamp(DeviceTime time);
    // The transmitter had no sample to send, or one too late, at `time`.
    void missed(std::optional<DeviceTime> time);
    // The transmitter has ended the burst by itself.
    void restart();

    LoopStep next_step(Index available) const;
    // The step has been made, with up to its count of samples.
    void take(const LoopStep& step);

private:
    void interrupt(Sample hold);
    DeviceTime time_after(Sample samples) const;

    double sample_rate_;
    const Sample lead_, pause_;
    std::optional<DeviceTime> stamp_, burst_start_;
    Sample since_stamp_ = 0;
    bool ending_ = false;
    Sample hold_ = 0;
};

} // namespace chanemu
