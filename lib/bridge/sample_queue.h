// Samples that wait, in one piece of memory, so that a socket and the streamer can both work on them in place.
#pragma once

#include "streamer/stream.h"

#include <algorithm>
#include <cstring>
#include <memory>

namespace chanemu {

constexpr Index sample_bytes = 2 * sizeof(float);

class SampleQueue
{
public:
    Index size() const { return end_ - first_; }
    float* front() const { return memory_.get() + 2 * first_; }
    void pop(Index count) { first_ += count; }

    // Where the next `count` samples go. What is written there is kept until `push` or `abandon`, but may move.
    float* reserve(Index count)
    {
        make_room(count);
        reserved_ = count;
        return back();
    }

    void push(Index count)
    {
        end_ += count;
        reserved_ = 0;
    }

    void abandon() { reserved_ = 0; }

    // It goes before the reserved samples.
    void push_silence(Index count)
    {
        if (count <= 0)
            return;
        make_room(count + reserved_);
        std::memmove(back() + 2 * count, back(), reserved_ * sample_bytes);
        std::fill_n(back(), 2 * count, 0.f);
        end_ += count;
    }

private:
    float* back() const { return memory_.get() + 2 * end_; }

    // A queue that empties starts again at the beginning, where the cache is warm. One that never does is moved there
    // when it reaches the end, and its spare room makes that rare.
    void make_room(Index count)
    {
        const Index kept = size() + reserved_;
        if (!kept)
            first_ = end_ = 0;
        if (end_ + count <= capacity_)
            return;
        const Index wanted = size() + count + std::min<Index>(3 * size(), 1 << 19);
        std::unique_ptr<float[]> larger;
        if (wanted > capacity_) {
            capacity_ = std::max(wanted, capacity_ + capacity_ / 4);
            larger.reset(new float[2 * capacity_]);
        }
        if (kept)
            std::memmove(larger ? larger.get() : memory_.get(), front(), kept * sample_bytes);
        if (larger)
            memory_ = std::move(larger);
        end_ = size();
        first_ = 0;
    }

    std::unique_ptr<float[]> memory_;
    Index capacity_ = 0, first_ = 0, end_ = 0, reserved_ = 0;
};

} // namespace chanemu
