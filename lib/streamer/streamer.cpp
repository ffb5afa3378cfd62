#include "streamer/streamer.h"

#include <algorithm>
#include <chrono>
#include <limits>
#include <stdexcept>
#include <thread>
#include <utility>

namespace chanemu {
namespace {

constexpr Index meter_slot = 0;
constexpr Index most_responses_of_a_slot = 16; // eight sides of cross-fades, in two states each
constexpr Sample never = std::numeric_limits<Sample>::max();

double seconds_now()
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

} // namespace

Streamer::Streamer(const std::vector<Index>& history_depths, Index outputs, Index threads, Index slots,
                   const VectorOps& ops)
    : ops_(ops),
      plan_(slots),
      mixer_(history_depths, outputs, threads, ops),
      readings_(inputs() + outputs, 2 * slots),
      part_inputs_(inputs()),
      part_outputs_(outputs)
{
    loaded_.reserve(slots * most_responses_of_a_slot);
}

bool Streamer::try_lock() { return !callers_waiting_ && !in_use_.exchange(true); }

void Streamer::lock()
{
    ++callers_waiting_;
    while (in_use_.exchange(true))
        std::this_thread::sleep_for(std::chrono::microseconds(50));
    --callers_waiting_;
}

Index Streamer::process(const float* const* inputs, float* const* outputs, Index count)
{
    const Sample start = position_, end = plan_.claim(start, start + count);
    Sample now = start;
    while (now < end && read_meters_if_due(now)) {
        move_to(now);
        const bool metered = plan_.content(meter_slot).metered;
        Sample stop = metered && skipped_ ? now + 1 : now + std::min(end - now, mixer_.longest_chunk());
        for (Index slot = 0; slot < plan_.slots(); ++slot)
            stop = std::min(stop, plan_.current_end(slot));

        for (Index port = 0; port < this->inputs(); ++port)
            part_inputs_[port] = inputs[port] + 2 * (now - start);
        for (Index port = 0; port < this->outputs(); ++port)
            part_outputs_[port] = outputs[port] + 2 * (now - start);
        const double began = metered ? seconds_now() : 0;
        mixer_.process(part_inputs_.data(), part_outputs_.data(), stop - now);
        if (metered) {
            const Sample margin = std::max<Sample>(plan_.planned_until() - stop, 0);
            if (!reading_.samples)
                reading_ = { now, 0, 0, 0, margin, 0, false };
            reading_.end = stop;
            reading_.samples += stop - now;
            reading_.busy_seconds += seconds_now() - began;
            reading_.least_margin = std::min(reading_.least_margin, margin);
        }
        now = stop;
        skipped_ = skipped_ && reading_.samples;
        read_meters_if_due(now);
        publish(now);
    }
    if (now < end)
        plan_.claim(now, now);
    return now - start;
}

void Streamer::skip(Sample count)
{
    mixer_.skip(count);
    if (!count)
        return;
    const Sample now = position_ + count;
    move_to(plan_.pass_over(now));
    skipped_ = true;
    publish(now);
}

void Streamer::move_to(Sample sample)
{
    bool moved = false;
    for (Index slot = 0; slot < plan_.slots(); ++slot) {
        if (plan_.move_to(slot, sample)) {
            moved = true;
            const EntryContent& content = plan_.content(slot);
            for (const NoiseLevel& level : content.noise)
                mixer_.set_noise(level.output, level.key, level.amplitude);
            for (const Measurement& measurement : content.measurements)
                mixer_.measure(measurement);
            for (const MeanGain& gain : content.mean_gains)
                mixer_.set_mean_gain(gain);
        }
    }
    if (!moved)
        return;
    loaded_.clear();
    for (Index slot = 0; slot < plan_.slots(); ++slot)
        for (const auto& response : plan_.content(slot).responses)
            loaded_.push_back(response.get());
    mixer_.load(loaded_);
    mixer_.set_metering(plan_.content(meter_slot).metered);
    plan_.release_before(sample);
}

// Returns whether the stream may go on: it needs room for its next reading.
bool Streamer::read_meters_if_due(Sample now)
{
    if (reading_.samples && reading_.end == now && (skipped_ || plan_.current_end(meter_slot) <= now)) {
        reading_.waits = waits_;
        mixer_.take_meters(readings_.next_meters());
        reading_.has_powers = mixer_.read_powers(readings_.next_powers(), readings_.ways);
        readings_.push(reading_);
        reading_ = {};
        skipped_ = false;
        planner_wakeup_.signal();
    }
    return readings_.has_room();
}

void Streamer::publish(Sample now)
{
    position_ = now;
    moved_at_.store(seconds_now(), std::memory_order_relaxed);
    if (Sample wake_at = wake_at_; wake_at <= now && wake_at_.compare_exchange_strong(wake_at, never))
        planner_wakeup_.signal();
}

void Streamer::wait_for_plan(double seconds)
{
    const Sample now = position_;
    waits_ += std::exchange(waited_at_, now) != now;
    planner_wakeup_.signal();
    stream_wakeup_.wait(seconds,
                        [&] { return has_lost_planner_ || (plan_.planned_until() > now && readings_.has_room()); });
}

std::shared_ptr<const Response> Streamer::make_response(ResponseSpec spec) const
{
    auto response = std::make_shared<const Response>(std::move(spec), ops_);
    mixer_.check(*response);
    return response;
}

bool Streamer::update(std::vector<SlotUpdate> updates, Sample wake_at)
{
    for (const SlotUpdate& update : updates)
        for (const EntryContent& entry : update.entries)
            prepare(entry);
    const bool accepted = plan_.update(std::move(updates));
    wake_at_ = wake_at;
    return accepted;
}

void Streamer::prepare(const EntryContent& entry)
{
    for (const NoiseLevel& level : entry.noise)
        if (level.output < 0 || level.output >= outputs())
            throw std::invalid_argument("noise is planned for an output that the stream lacks");
    for (const Measurement& measurement : entry.measurements)
        mixer_.prepare(measurement);
    for (const MeanGain& gain : entry.mean_gains) {
        mixer_.check(gain);
        if (gain.way < 0 || gain.way >= readings_.ways)
            throw std::invalid_argument("a mean gain names a link that the plan lacks");
    }
}

StreamStatus Streamer::status() const
{
    return { position_, plan_.claimed(), seconds_now() - moved_at_.load(std::memory_order_relaxed) };
}

void Streamer::set_planner_lost(bool lost)
{
    has_lost_planner_ = lost;
    resume();
}

int Streamer::planner_wakeup() { return planner_wakeup_.open(); }

} // namespace chanemu
