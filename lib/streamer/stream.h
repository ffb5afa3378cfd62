// The streamer, as those who drive it see it. The GNU Radio block is a module of its own, and knows only this.
#pragma once

#include <cstddef>
#include <cstdint>

namespace chanemu {

using Index = std::ptrdiff_t;
using Sample = std::int64_t;

class Stream
{
public:
    virtual ~Stream() = default;

    // One thread at a time may process or skip, between these two calls. A flowgraph's thread tries, and never waits.
    virtual bool try_lock() = 0;
    virtual void unlock() = 0;

    // Filters as many of the samples as are planned, and returns their number.
    virtual Index process(const float* const* inputs, float* const* outputs, Index count) = 0;
    virtual void skip(Sample count) = 0;
    // After process() has returned 0: sleeps until the planner has been heard from, or for that long, and counts it.
    virtual void wait_for_plan(double seconds) = 0;

    // Any thread may call these.
    virtual Sample position() const = 0;
    virtual bool has_lost_planner() const = 0;
};

} // namespace chanemu
