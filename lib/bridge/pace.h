// Holds a stream back to its sample rate.
#pragma once

#include "streamer/stream.h"

#include <algorithm>
#include <cmath>

namespace chanemu {

class Pace
{
public:
    explicit Pace(double sample_rate) : sample_rate_(sample_rate) {}

    // When the next sample may go.
    double due() const { return due_; }

    Index allowed(double now) const
    {
        return now < due_ ? 0 : Index(std::ceil((now - start(now) + step_seconds) * sample_rate_));
    }

    void count(Index samples, double now) { due_ = start(now) + samples / sample_rate_; }

private:
    static constexpr double step_seconds = 0.002;
    // Of a longer delay the rest is forgotten, or a radio that was waited for would get a rush.
    static constexpr double catch_up_seconds = 0.1;

    double start(double now) const { return due_ > 0 ? std::max(due_, now - catch_up_seconds) : now; }

    double sample_rate_, due_ = 0;
};

} // namespace chanemu
