// Takes samples through the mixer as the plan says. The GNU Radio block and Emulator.process both drive this.
#pragma once

#include "filter/mixer.h"
#include "streamer/plan.h"
#include "streamer/readings.h"
#include "streamer/stream.h"
#include "streamer/wakeup.h"

namespace chanemu {

// What the planner learns with each update.
struct StreamStatus {
    Sample position, claimed;
    double idle_seconds; // since the stream last moved
};

class Streamer final : public Stream
{
public:
    Streamer(const std::vector<Index>& history_depths, Index outputs, Index threads, Index slots, const VectorOps& ops);

    Index inputs() const { return mixer_.inputs(); }
    Index outputs() const { return mixer_.outputs(); }
    // Before the stream starts: takes the pages of the inputs' history now.
    void make_resident() { mixer_.make_resident(); }

    bool try_lock() override;
    void unlock() override { in_use_ = false; }
    void lock(); // waits, and goes before a flowgraph's thread

    Index process(const float* const* inputs, float* const* outputs, Index count) override;
    void skip(Sample count) override;
    void wait_for_plan(double seconds) override;
    Sample position() const override { return position_; }
    bool has_lost_planner() const override { return has_lost_planner_; }

    // For the one thread that serves the planner:

    std::shared_ptr<const Response> make_response(ResponseSpec spec) const;
    const Plan& plan() const { return plan_; }
    // As Plan::update. The planner is woken when the stream reaches `wake_at`.
    bool update(std::vector<SlotUpdate> updates, Sample wake_at);
    StreamStatus status() const;
    Readings& readings() { return readings_; }
    // Lets a waiting stream look at the plan and the readings again.
    void resume() { stream_wakeup_.signal(); }
    void set_planner_lost(bool lost);

    // Becomes readable when the planner has work. Nothing is written until it has been asked for.
    int planner_wakeup();

private:
    void prepare(const EntryContent& entry);
    void move_to(Sample sample);
    bool read_meters_if_due(Sample now);
    void publish(Sample now);

    const VectorOps& ops_;
    Plan plan_; // outlives the mixer, which borrows its responses
    Mixer mixer_;
    Readings readings_;
    Wakeup stream_wakeup_;
    EventDescriptor planner_wakeup_;

    // The stream's own:
    std::vector<const Response*> loaded_;
    std::vector<const float*> part_inputs_;
    std::vector<float*> part_outputs_;
    Reading reading_{};     // so far
    bool skipped_ = false;  // a report that silence passed over comes after the next sample
    Sample waited_at_ = -1; // each place counts once
    std::int64_t waits_ = 0;

    std::atomic<bool> in_use_ = false, has_lost_planner_ = false;
    std::atomic<int> callers_waiting_ = 0;
    std::atomic<Sample> position_ = 0, wake_at_ = 0;
    std::atomic<double> moved_at_ = 0;
};

} // namespace chanemu
