// Samples that wait. They never move, so a socket and the streamer can both work on them in place.
#pragma once

#include "streamer/stream.h"

#include <algorithm>
#include <deque>
#include <memory>
#include <vector>

namespace chanemu {

constexpr Index complex_bytes = 2 * sizeof(float);

class SampleQueue
{
public:
    struct Span {
        float* samples;
        Index count;
    };

    SampleQueue() = default;
    SampleQueue(const SampleQueue&) = delete;

    Index size() const { return size_; }

    // Those that lie together from that place on. There are none past the end.
    Span from(Index place) const
    {
        for (const Page& page : pages_) {
            if (place < page.end - page.first)
                return { page.memory.get() + 2 * (page.first + place), page.end - page.first - place };
            place -= page.end - page.first;
        }
        return {};
    }

    void pop(Index count)
    {
        size_ -= count;
        while (!pages_.empty()) {
            Page& page = pages_.front();
            const Index popped = std::min(count, page.end - page.first);
            page.first += popped;
            count -= popped;
            if (page.first < page.end || (reserved_ && pages_.size() == 1))
                return;
            if (spares_.size() < most_spares && page.capacity <= 4 * page_samples)
                spares_.push_back(std::move(page));
            pages_.pop_front();
        }
    }

    // Where the next `count` samples go. The same call gives the same place until `push` or `abandon`.
    float* reserve(Index count)
    {
        if (pages_.empty() || pages_.back().capacity - pages_.back().end < count)
            add_page(count);
        reserved_ = count;
        return pages_.back().memory.get() + 2 * pages_.back().end;
    }

    void push(Index count)
    {
        if (count)
            pages_.back().end += count;
        size_ += count;
        reserved_ = 0;
    }

    void abandon() { reserved_ = 0; }

    // It goes before the reserved samples, which get a new place.
    void push_silence(Index count)
    {
        if (count <= 0)
            return;
        const Index reserved = reserved_;
        const float* place = reserved ? reserve(reserved) : nullptr;
        const std::vector<float> kept(place, place + 2 * reserved);
        for (Index part = 0; count; count -= part) {
            part = std::min(count, page_samples);
            std::fill_n(reserve(part), 2 * part, 0.f);
            push(part);
        }
        if (reserved)
            std::copy(kept.begin(), kept.end(), reserve(reserved));
    }

private:
    static constexpr Index page_samples = 1 << 16;
    static constexpr std::size_t most_spares = 4;

    struct Page {
        std::unique_ptr<float[]> memory;
        Index capacity, first, end;
    };

    // The page that was emptied last is the likeliest to be in the cache.
    void add_page(Index count)
    {
        Page page{};
        if (!pages_.empty() && pages_.back().first == pages_.back().end)
            pages_.pop_back();
        if (!spares_.empty()) {
            page = std::move(spares_.back());
            spares_.pop_back();
        }
        if (page.capacity < count) {
            page.capacity = std::max(count, page_samples);
            page.memory.reset(new float[2 * page.capacity]);
        }
        page.first = page.end = 0;
        pages_.push_back(std::move(page));
    }

    std::deque<Page> pages_;
    std::vector<Page> spares_;
    Index size_ = 0, reserved_ = 0;
};

} // namespace chanemu
