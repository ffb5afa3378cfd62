#include "filter/history.h"

#include <algorithm>
#include <cstring>
#include <stdexcept>

namespace chanemu {
namespace {

constexpr std::size_t sample_bytes = sizeof(Complex);

Index place_in_ring(Sample sample, Index size)
{
    if (!(size & (size - 1)))
        return sample & (size - 1);
    const Index place = sample % size;
    return place < 0 ? place + size : place;
}

} // namespace

History::History(const std::vector<Index>& depths)
{
    for (const Index depth : depths) {
        if (depth < 1 || depth > Index(1) << 26)
            throw std::invalid_argument("a history's depth is out of range");
        // calloc leaves the pages of a long ring untouched until the stream gets there.
        rings_.push_back({ depth, { static_cast<float*>(std::calloc(depth, sample_bytes)), std::free } });
        if (!rings_.back().samples)
            throw std::bad_alloc();
    }
}

void History::make_resident()
{
    constexpr Index page_floats = 1024;
    for (const Ring& ring : rings_)
        for (Index i = 0; i < 2 * ring.size; i += page_floats)
            static_cast<volatile float*>(ring.samples.get())[i] = 0;
}

void History::remember(Sample count)
{
    if (chunk_)
        silent_from_ = now_ + count;
    for (Index port = 0; port < ports(); ++port) {
        const Ring& ring = rings_[port];
        const Sample end = std::min(now_ + count, silent_from_ + ring.size); // by then, all of the ring is silent
        for (Sample from = end > now_ ? std::max(now_, end - ring.size) : end; from < end;) {
            const Index place = place_in_ring(from, ring.size), run = std::min<Sample>(end - from, ring.size - place);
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
        const Index place = place_in_ring(from, ring.size), run = std::min<Sample>(past_end - from, ring.size - place);
        std::memcpy(to, ring.samples.get() + 2 * place, run * sample_bytes);
        from += run;
        to += 2 * run;
    }
    if (from < end)
        std::memcpy(to, chunk_[port] + 2 * (from - now_), (end - from) * sample_bytes);
}

} // namespace chanemu
