// Arrays that start on a cache line, as vectors like them.
#pragma once

#include "vector/vector_ops.h"

#include <new>
#include <vector>

namespace chanemu {

template <class T>
struct CacheAligned {
    using value_type = T;
    static constexpr std::align_val_t line{ 64 };

    CacheAligned() = default;
    template <class U>
    CacheAligned(const CacheAligned<U>&)
    {
    }

    T* allocate(std::size_t count) { return static_cast<T*>(::operator new(count * sizeof(T), line)); }
    void deallocate(T* items, std::size_t) { ::operator delete(items, line); }
    bool operator==(const CacheAligned&) const { return true; }
    bool operator!=(const CacheAligned&) const { return false; }
};

using FloatArray = std::vector<float, CacheAligned<float>>;
using DoubleArray = std::vector<double, CacheAligned<double>>;

constexpr Index round_up(Index value, Index multiple) { return (value + multiple - 1) / multiple * multiple; }

// Grows by doubling, so that a slowly rising need seldom allocates.
template <class Array>
void make_room(Array& array, std::size_t count)
{
    if (array.capacity() < count)
        array.reserve(2 * count);
}

template <class Array>
auto* at_least(Array& array, Index count)
{
    if (static_cast<Index>(array.size()) < count) {
        make_room(array, count);
        array.resize(count);
    }
    return array.data();
}

} // namespace chanemu
