// Recycles the filters' buffers, so that a stream in its steady state never calls the allocator.
#pragma once

#include "vector/fft_plan.h"

#include <array>

namespace chanemu {

class BufferPool
{
public:
    BufferPool() = default;
    BufferPool(const BufferPool&) = delete;
    ~BufferPool();

    // Starts on a cache line, and holds any values. It lives as long as the pool.
    float* take(Index floats);
    void give_back(float* buffer);

private:
    struct alignas(64) Header {
        Header *next_made, *next_free;
        int size_class; // it is followed by 2^size_class floats
    };

    Header* made_ = nullptr;
    std::array<Header*, 62> free_{}; // by size class
};

} // namespace chanemu
