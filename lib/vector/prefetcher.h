// Asks the memory for a block of a stream, an equal part with each leaf of a transform. A burst of requests
// would stall all other loads.
#pragma once

#include "vector/simd.h"

namespace chanemu {
namespace {

// The block may lie past the stream's end.
template <int writes>
class Prefetcher
{
public:
    Prefetcher(const float* stream, Index skipped, Index samples, Index size)
        : address_(std::uintptr_t(stream) + skipped * sample_bytes),
          step_(std::uint32_t(samples * sample_bytes) / std::uint32_t(size / leaf_points(lanes)))
    {
    }

    INLINE void next_part()
    {
        UNROLLED_FOR (Index line = 0; line < lines; ++line)
            __builtin_prefetch((const void*)(address_ + line * line_bytes), writes);
        address_ += step_;
    }

private:
    static constexpr Index sample_bytes = 8, line_bytes = 64;
    static constexpr Index lines = (7 * lanes + 15) / 16; // a block is seldom more than 7/8 of its transform

    std::uintptr_t address_;
    const Index step_;
};

} // namespace
} // namespace chanemu
