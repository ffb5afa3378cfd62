// The input streams: the chunk in hand, and before it a ring of past samples for each port.
#pragma once

#include "taps/response.h"

#include <cstdlib>
#include <limits>
#include <memory>

namespace chanemu {

class History
{
public:
    // Each port remembers its `depth` samples. Before sample 0 there is silence.
    explicit History(const std::vector<Index>& depths);

    Index ports() const { return static_cast<Index>(rings_.size()); }
    Index depth(Index port) const { return rings_[port].size; }
    Sample now() const { return now_; }
    // Before the stream starts: takes the rings' pages now, so that the stream meets no fresh ones.
    void make_resident();

    // The chunk starts at now(), and must stay in place until advance().
    void offer(const float* const* chunk, Index count)
    {
        chunk_ = chunk;
        chunk_length_ = count;
    }
    // Stores the next `count` samples: those of the chunk, or silence if none was offered. From then
    // until advance(), only the chunk may be read.
    void remember(Sample count);
    void advance(Sample count);

    void read(Index port, Sample from, Index count, float* to) const;
    // The samples where they lie, if all are in the chunk, or else null.
    const float* in_chunk(Index port, Sample from, Index count) const
    {
        return from >= now_ && from + count <= now_ + chunk_length_ ? chunk_[port] + 2 * (from - now_) : nullptr;
    }
    // The same for samples that lie together in the chunk or in the ring.
    const float* in_place(Index port, Sample from, Index count) const
    {
        return from >= now_ ? in_chunk(port, from, count) : in_ring(port, from, count);
    }

private:
    const float* in_ring(Index port, Sample from, Index count) const;

    struct Ring {
        Index size;
        Index head; // where sample now() goes
        std::unique_ptr<float, decltype(&std::free)> samples;
    };

    std::vector<Ring> rings_;
    Sample silent_from_ = std::numeric_limits<Sample>::min(); // the end of the last chunk
    const float* const* chunk_ = nullptr;
    Index chunk_length_ = 0;
    Sample now_ = 0;
};

} // namespace chanemu
