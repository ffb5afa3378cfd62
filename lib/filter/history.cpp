#include "filter/history.h"

#include <algorithm>
#include <cstring>
#include <stdexcept>

namespace chanemu {

constexpr std::size_t sample_bytes = sizeof(Complex);

History::History(const std::vector<Index>& depths)
{
    for (const Index depth : depths) {
        if (depth < 1 || depth > Index(1) << 26)
            throw std::invalid_argument("a history's depth is out of range");
        Index size = 1;
        while (size < depth)
            size *= 2;
        // calloc leaves the pages of a long ring untouched until the stream gets there.
        rings_.push_back({ size, { static_cast<float*>(std::calloc(size, sample_bytes)), std::free } });
        if (!rings_.back().samples)
            throw std::bad_alloc();
    }
}

void History::remember(Sample count)
{
    const Sample end = now_ + count;
    for (Index port = 0; port < ports(); ++port) {
        const Ring& ring = rings_[port];
        for (Sample from = std::max(now_, end - ring.size); from < end;) {
            const Index place = from & (ring.size - 1), run = std::min<Sample>(end - from, ring.size - place);
            float* to = ring.samples.get() + 2 * place;
            if (chunk_)
                std::memcpy(to, chunk_[port] + 2 * (from - now_), run * sample_bytes);
            else
                std::memset(to, 0, run * sample_bytes);
            from += run;
        }
    }
}

void History::advance(Sample count)
{
    now_ += count;
    offer(nullptr, 0);
}

void History::read(Index port, Sample from, Index count, float* to) const
{
    const Ring& ring = rings_[port];
    const Sample end = from + count, past_end = std::min(end, now_);
    while (from < past_end) {
        const Index place = from & (ring.size - 1), run = std::min<Sample>(past_end - from, ring.size - place);
        std::memcpy(to, ring.samples.get() + 2 * place, run * sample_bytes);
        from += run;
        to += 2 * run;
    }
    if (from < end)
        std::memcpy(to, chunk_[port] + 2 * (from - now_), (end - from) * sample_bytes);
}

} // namespace chanemu
