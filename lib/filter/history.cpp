#include "filter/history.h"

#include <sys/mman.h>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include <algorithm>
#include <cstring>
#include <stdexcept>

namespace chanemu {
namespace {

constexpr std::size_t sample_bytes = sizeof(Complex);

constexpr std::uintptr_t huge_page = 2 << 20;

// A ring that outgrows the caches is written past them, which spares reading its old lines first.
void store_samples(const float* from, Index count, Index ring_size, float* to)
{
    Index done = 0;
#ifdef __SSE2__
    constexpr Index cached_ring = 1 << 20, fewest = 256, line_samples = 8;
    if (ring_size > cached_ring && count >= fewest) {
        done = Index(-std::uintptr_t(to) / sample_bytes % line_samples);
        std::memcpy(to, from, done * sample_bytes);
        for (; done + line_samples <= count; done += line_samples)
            for (Index i = 2 * done; i < 2 * (done + line_samples); i += 4)
                _mm_stream_ps(to + i, _mm_loadu_ps(from + i));
        _mm_sfence();
    }
#else
    (void)ring_size;
#endif
    std::memcpy(to + 2 * done, from + 2 * done, (count - done) * sample_bytes);
}

// For a sample that lies `ahead` of the ring's head, or behind it.
Index place_in_ring(Index head, Sample ahead, Index size)
{
    const Sample place = head + ahead;
    if (place >= -size && place < size)
        return place < 0 ? place + size : place;
    return (place % size + size) % size;
}

} // namespace

History::History(const std::vector<Index>& depths)
{
    for (const Index depth : depths) {
        if (depth < 1 || depth > Index(1) << 26)
            throw std::invalid_argument("a history's depth is out of range");
        // calloc leaves the pages of a long ring untouched until the stream gets there.
        rings_.push_back({ depth, 0, { static_cast<float*>(std::calloc(depth, sample_bytes)), std::free } });
        if (!rings_.back().samples)
            throw std::bad_alloc();
    }
}

void History::make_resident()
{
    constexpr Index page_floats = 1024;
    for (const Ring& ring : rings_) {
        char* const start = reinterpret_cast<char*>(ring.samples.get());
        const std::size_t bytes = ring.size * sample_bytes, skipped = -std::uintptr_t(start) % huge_page;
        if (bytes >= skipped + huge_page) // a long ring is read far from where it is written; a refusal does no harm
            madvise(start + skipped, (bytes - skipped) / huge_page * huge_page, MADV_HUGEPAGE);
        for (Index i = 0; i < 2 * ring.size; i += page_floats)
            static_cast<volatile float*>(ring.samples.get())[i] = 0;
    }
}

void History::remember(Sample count)
{
    if (chunk_)
        silent_from_ = now_ + count;
    for (Index port = 0; port < ports(); ++port) {
        const Ring& ring = rings_[port];
        const Sample end = std::min(now_ + count, silent_from_ + ring.size); // by then, all of the ring is silent
        for (Sample from = end > now_ ? std::max(now_, end - ring.size) : end; from < end;) {
            const Index place = place_in_ring(ring.head, from - now_, ring.size),
                        run = std::min<Sample>(end - from, ring.size - place);
            float* to = ring.samples.get() + 2 * place;
            if (chunk_)
                store_samples(chunk_[port] + 2 * (from - now_), run, ring.size, to);
            else
                std::memset(to, 0, run * sample_bytes);
            from += run;
        }
    }
}

void History::advance(Sample count)
{
    now_ += count;
    for (Ring& ring : rings_)
        ring.head = place_in_ring(ring.head, count, ring.size);
    offer(nullptr, 0);
}

const float* History::in_ring(Index port, Sample from, Index count) const
{
    const Ring& ring = rings_[port];
    const Index place = place_in_ring(ring.head, from - now_, ring.size);
    return from + count <= now_ && place + count <= ring.size ? ring.samples.get() + 2 * place : nullptr;
}

void History::read(Index port, Sample from, Index count, float* to) const
{
    const Ring& ring = rings_[port];
    const Sample end = from + count, past_end = std::min(end, now_);
    while (from < past_end) {
        const Index place = place_in_ring(ring.head, from - now_, ring.size),
                    run = std::min<Sample>(past_end - from, ring.size - place);
        std::memcpy(to, ring.samples.get() + 2 * place, run * sample_bytes);
        from += run;
        to += 2 * run;
    }
    if (from < end)
        std::memcpy(to, chunk_[port] + 2 * (from - now_), (end - from) * sample_bytes);
}

} // namespace chanemu
