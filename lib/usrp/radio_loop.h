// The stream between a radio's receiver and its transmitter, as the blocks that drive it see it.
#pragma once

#include "usrp/loop_schedule.h"

namespace chanemu {

enum LoopCounter { bursts, overflows, underflows, late_packets, lost_packets, skipped_samples, loop_counters };

// The thread that calls these holds the stream's lock.
class RadioLoop
{
public:
    virtual ~RadioLoop() = default;

    virtual void set_sample_rate(double rate) = 0;
    virtual bool is_stamped() const = 0;
    // The next sample was received at `time`. Returns false if the device's clock has been set.
    virtual bool stamp(DeviceTime time) = 0;
    // These two need no lock, but belong to the same thread.
    virtual void missed(LoopCounter event, std::optional<DeviceTime> time) = 0;
    virtual void restart() = 0;

    // Takes up to `available` samples. A count of 0 means that the plan has run out.
    virtual LoopStep step(const float* const* inputs, float* const* outputs, Index available) = 0;
};

} // namespace chanemu
