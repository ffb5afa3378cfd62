// The meters' readings on their way from the stream to the planner: a ring with one writer and one reader.
#pragma once

#include "streamer/stream.h"
#include "vector/vector_ops.h"

#include <algorithm>
#include <atomic>
#include <memory>
#include <vector>

namespace chanemu {

struct Reading {
    Sample first, end;
    Sample samples; // fewer than that span holds, if some were skipped
    double busy_seconds;
    Sample least_margin; // by which the plan was ahead of the stream
    std::int64_t waits;  // for the plan, since the start
    bool has_powers;     // which the ways bring to the receivers that measure
};

class Readings
{
public:
    Readings(Index ports, Index ways)
        : ports(ports),
          ways(ways),
          readings_(std::clamp<Index>((1 << 14) / std::max<Index>(ports, 1), 32, 1024)),
          meters_(readings_.size() * ports),
          powers_(new double[readings_.size() * ways]) // and left untouched, unless a receiver measures
    {
    }

    bool has_room() const { return pushed_ - popped_ < readings_.size(); }
    Meter* next_meters() { return meters_.data() + pushed_ % readings_.size() * ports; }
    double* next_powers() { return powers_.get() + pushed_ % readings_.size() * ways; }
    void push(const Reading& reading)
    {
        readings_[pushed_ % readings_.size()] = reading;
        ++pushed_;
    }

    // Calls `take(reading, meters, powers)` for all that wait.
    template <class Function>
    void drain(Function take)
    {
        for (const std::size_t end = pushed_; popped_ < end; ++popped_) {
            const std::size_t place = popped_ % readings_.size();
            take(readings_[place], meters_.data() + place * ports, powers_.get() + place * ways);
        }
    }

    const Index ports, ways;

private:
    std::vector<Reading> readings_;
    std::vector<Meter> meters_;
    std::unique_ptr<double[]> powers_;
    std::atomic<std::size_t> pushed_ = 0, popped_ = 0;
};

} // namespace chanemu
