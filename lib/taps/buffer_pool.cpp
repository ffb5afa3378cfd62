#include "taps/buffer_pool.h"

#include <algorithm>
#include <new>
#include <utility>

namespace chanemu {

BufferPool::~BufferPool()
{
    while (made_)
        ::operator delete(std::exchange(made_, made_->next_made), std::align_val_t(alignof(Header)));
}

float* BufferPool::take(Index floats)
{
    int size_class = 0;
    while (Index(1) << size_class < floats)
        ++size_class;
    const auto list = std::find_if(free_.begin() + size_class, free_.end(), [](Header* first) { return first; });
    if (list != free_.end())
        return reinterpret_cast<float*>(std::exchange(*list, (*list)->next_free) + 1);
    void* memory = ::operator new(sizeof(Header) + (sizeof(float) << size_class), std::align_val_t(alignof(Header)));
    made_ = new (memory) Header{ made_, nullptr, size_class };
    return reinterpret_cast<float*>(made_ + 1);
}

void BufferPool::give_back(float* buffer)
{
    if (!buffer)
        return;
    Header* header = reinterpret_cast<Header*>(buffer) - 1;
    header->next_free = std::exchange(free_[header->size_class], header);
}

} // namespace chanemu
