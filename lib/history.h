// The input streams: the chunk in hand, and before it a ring of past samples for each port.
#pragma once

#include "response.h"

#include <cstdlib>
#include <memory>

namespace chanemu {

class History
{
public:
    // Each port remembers at least its `depth` samples. Before sample 0 there is silence.
    explicit History(const std::vector<Index>& depths);

    Index ports() const { return static_cast<Index>(rings_.size()); }
    Index depth(Index port) const { return rings_[port].size; }
    Sample now() const { return now_; }

    // The chunk starts at now(), and must stay in place until advance().
    void offer(const float* const* chunk) { chunk_ = chunk; }
    // Moves on by `count` samples: those of the chunk, or silence if none was offered.
    void advance(Sample count);

    void read(Index port, Sample from, Index count, float* to) const;

private:
    struct Ring {
        Index size; // a power of two
        std::unique_ptr<float, decltype(&std::free)> samples;
    };

    std::vector<Ring> rings_;
    const float* const* chunk_ = nullptr;
    Sample now_ = 0;
};

// Where the filters add their results: samples[port] holds the output from sample `origin` on.
struct Outputs {
    float* const* samples;
    Sample origin;
    float* at(Index port, Sample sample) const { return samples[port] + 2 * (sample - origin); }
};

} // namespace chanemu
