#include "streamer/plan.h"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <utility>

namespace chanemu {

Plan::Plan(Index slots)
{
    if (slots < 1 || slots > Index(1) << 20)
        throw std::invalid_argument("the number of slots is out of range");
    slots_.resize(slots);
    for (Slot& slot : slots_)
        slot.first = slot.last = slot.current = new Entry(EntryContent{});
}

Plan::~Plan()
{
    for (Slot& slot : slots_)
        free_from(slot.first);
}

bool Plan::update(std::vector<SlotUpdate> updates)
{
    check(updates);
    const Sample limit = limit_;
    Sample first_replaced = limit;
    for (const SlotUpdate& update : updates)
        first_replaced = std::min(first_replaced, update.start);
    if (first_replaced < limit) {
        limit_ = first_replaced;
        if (claimed_ > first_replaced) {
            limit_ = limit;
            return false;
        }
    }

    for (SlotUpdate& update : updates) {
        Slot& slot = slots_[update.slot];
        if (update.start < slot.last->end)
            cut(slot, update.start);
        for (EntryContent& content : update.entries) {
            Entry* entry = new Entry(std::move(content));
            std::exchange(slot.last, entry)->next = entry;
        }
    }
    Sample planned_until = std::numeric_limits<Sample>::max();
    for (const Slot& slot : slots_)
        planned_until = std::min<Sample>(planned_until, slot.last->end);
    limit_ = planned_until_ = planned_until;

    const Sample released = released_;
    for (Slot& slot : slots_)
        while (slot.first->end <= released)
            delete std::exchange(slot.first, slot.first->next);
    return true;
}

void Plan::check(const std::vector<SlotUpdate>& updates) const
{
    std::vector<bool> seen(slots_.size());
    for (const SlotUpdate& update : updates) {
        if (update.slot < 0 || update.slot >= slots() || seen[update.slot])
            throw std::invalid_argument("an update names a slot twice, or one that the plan lacks");
        seen[update.slot] = true;
        if (update.start < 0 || update.start > std::max<Sample>(slots_[update.slot].last->end, claimed_))
            throw std::invalid_argument("an update would leave a gap ahead of the stream");
        Sample reached = update.start;
        for (const EntryContent& entry : update.entries)
            if (entry.end <= std::exchange(reached, entry.end))
                throw std::invalid_argument("an update's entries are out of order");
    }
}

// The stream has not been in an entry that starts at `sample` or later.
void Plan::cut(Slot& slot, Sample sample)
{
    Entry* kept = slot.first;
    while (kept->end < sample)
        kept = kept->next;
    kept->end = sample;
    free_from(kept->next.exchange(nullptr));
    slot.last = kept;
}

void Plan::free_from(Entry* entry)
{
    while (entry)
        delete std::exchange(entry, entry->next);
}

Sample Plan::claim(Sample now, Sample end)
{
    end = std::clamp<Sample>(limit_, now, end);
    claimed_ = end;
    if (const Sample limit = limit_; limit < end)
        claimed_ = end = std::max(limit, now);
    return end;
}

Sample Plan::pass_over(Sample end)
{
    claimed_ = end;
    return std::min<Sample>(limit_, end) - 1;
}

bool Plan::move_to(Index slot, Sample sample)
{
    Entry*& current = slots_[slot].current;
    const Entry* const before = current;
    while (current->end <= sample)
        current = current->next;
    return current != before;
}

} // namespace chanemu
