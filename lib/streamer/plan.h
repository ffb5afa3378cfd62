// The queue between the planner and the stream: what the channel is at each sample to come.
//
// A plan has a slot for each link, and others for the noise and the meters. A slot is a list of entries that follow
// each other in time. One thread writes, and one streams; neither takes a lock, and only the writer allocates or frees.
//
// The writer may replace a slot's future. The two sides then race for the same samples: the stream publishes its claim
// and reads the limit, and the writer lowers the limit and reads the claim. At least one of them sees the other.
#pragma once

#include "filter/received_power.h"
#include "taps/response.h"

#include <atomic>
#include <memory>
#include <vector>

namespace chanemu {

struct NoiseLevel {
    Index output;
    std::uint64_t key;
    float amplitude;
};

struct EntryContent {
    Sample end = 0;
    bool metered = false; // in the first slot: the meters run, and are read at its end
    std::vector<NoiseLevel> noise;
    std::vector<std::shared_ptr<const Response>> responses;
    std::vector<Measurement> measurements{}; // beside the noise that follows them
    std::vector<MeanGain> mean_gains{};      // in a later slot than the measurement that they serve
};

// A slot's new future.
struct SlotUpdate {
    Index slot;
    Sample start;
    std::vector<EntryContent> entries;
};

class Plan
{
public:
    explicit Plan(Index slots);
    ~Plan();
    Plan(const Plan&) = delete;

    Index slots() const { return static_cast<Index>(slots_.size()); }
    // Every slot is planned up to this sample.
    Sample planned_until() const { return planned_until_; }
    Sample claimed() const { return claimed_; }

    // For the writer:

    // Makes all the updates, or none if the stream has claimed a sample that one of them would replace.
    bool update(std::vector<SlotUpdate> updates);
    const EntryContent& last_of(Index slot) const { return slots_[slot].last->content; }

    // For the stream, which is at `now`:

    // Takes samples up to `end`, as far as they are planned, and returns how far that is.
    Sample claim(Sample now, Sample end);
    // Takes samples that need no plan. Returns the last of them that has one.
    Sample pass_over(Sample end);
    // Goes to a slot's entry for a claimed sample. Returns whether that is another one.
    bool move_to(Index slot, Sample sample);
    const EntryContent& content(Index slot) const { return slots_[slot].current->content; }
    Sample current_end(Index slot) const { return slots_[slot].current->end; }
    // All slots have been moved to this sample, and nothing of their earlier entries is in use.
    void release_before(Sample sample) { released_ = sample; }

private:
    struct Entry {
        explicit Entry(EntryContent held) : content(std::move(held)), end(content.end) {}

        const EntryContent content;
        std::atomic<Sample> end; // a replacement may cut it short
        std::atomic<Entry*> next = nullptr;
    };
    struct Slot {
        Entry *first, *last; // the writer's
        Entry* current;      // the stream's
    };

    void check(const std::vector<SlotUpdate>& updates) const;
    static void cut(Slot& slot, Sample sample);
    static void free_from(Entry* entry);

    std::vector<Slot> slots_;
    std::atomic<Sample> planned_until_ = 0;
    std::atomic<Sample> limit_ = 0; // the same, but lower while a replacement is under way
    std::atomic<Sample> claimed_ = 0;
    std::atomic<Sample> released_ = -1;
};

} // namespace chanemu
