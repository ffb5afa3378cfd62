#include "filter/received_power.h"

#include "filter/flush_denormals.h"

#include <algorithm>
#include <cmath>

namespace chanemu {
namespace {

constexpr Index update_interval = 256; // of the gains and the means. Noise is made faster in long runs.

constexpr Sample first_of(Sample sample, Index interval) { return sample / interval * interval; }

} // namespace

ReceivedPower::ReceivedPower(const Measurement& measurement)
    : first_output(measurement.first_output),
      feeds_(measurement.feeds),
      weights_(measurement.feeds),
      blocks_(measurement.feeds),
      bursts_(measurement.feeds, measurement.window)
{
    steps_.reserve(longest_chunk / PowerBlock::size + 1);
}

void ReceivedPower::set_gain(const MeanGain& gain)
{
    if (gain.feed < static_cast<Index>(feeds_.size()))
        feeds_[gain.feed].planned = gain;
}

void ReceivedPower::process(const History& history, Index count)
{
    [[maybe_unused]] const FlushDenormals flush;
    const Sample now = history.now(), end = now + count;
    if (since_ != measured_since_) {
        measured_since_ = since_;
        bursts_.forget();
        read_means();
    }
    follow_gains(now);
    steps_.clear();
    steps_.push_back({ now, std::sqrt(power_) });
    for (Sample start = first_of(now, PowerBlock::size); start + PowerBlock::size <= end; start += PowerBlock::size) {
        const Sample last = start + PowerBlock::size - 1;
        if ((last + 1) % update_interval == 0)
            follow_gains(last);
        if (take_block(history, start, end))
            steps_.push_back({ last, std::sqrt(power_) });
    }
    measured_until_ = end;
}

// It keeps to the gains of the last sample processed, as those that are loaded now depend on how far the plan reached.
void ReceivedPower::skip(const History& history, Sample count)
{
    [[maybe_unused]] const FlushDenormals flush;
    const Sample now = history.now();
    if (measured_until_ != now)
        return;
    Index flight = 0;
    for (const Feed& feed : feeds_)
        flight = std::max(flight, feed.flight);
    const Sample end = now + std::min<Sample>(count, flight + 2 * update_interval); // more silence changes nothing
    for (Sample start = first_of(now, PowerBlock::size); start + PowerBlock::size <= end; start += PowerBlock::size)
        take_block(history, start, now);
    measured_until_ = now + count;
}

void ReceivedPower::add_powers(double* of_ways) const
{
    for (const Feed& feed : feeds_)
        if (is_held_ || !feed.muted)
            of_ways[feed.planned.way] += feed.gain * feed.power;
}

void ReceivedPower::follow_gains(Sample now)
{
    const Sample updated = first_of(now + 1, update_interval) - 1;
    double largest = 0;
    for (Feed& feed : feeds_) {
        const MeanGain& plan = feed.planned;
        const double progress =
            std::clamp(double(updated - plan.start) / double(std::max<Sample>(plan.end - plan.start, 1)), 0.0, 1.0);
        feed.gain = plan.first + progress * (plan.last - plan.first);
        feed.flight = Index(plan.first_flight + progress * (plan.last_flight - plan.first_flight));
        feed.input = plan.input;
        feed.muted = plan.muted || !(feed.gain > 0);
        largest = std::max(largest, feed.muted ? 0 : feed.gain);
    }
    for (std::size_t at = 0; at < feeds_.size(); ++at)
        weights_[at] = feeds_[at].muted ? 0 : float(feeds_[at].gain / largest);
    add_up();
}

// Returns whether the means have been read anew.
bool ReceivedPower::take_block(const History& history, Sample start, Sample silent_from)
{
    for (std::size_t at = 0; at < feeds_.size(); ++at) {
        const Feed& feed = feeds_[at];
        if (feed.muted) {
            blocks_[at] = {};
            continue;
        }
        float copied[2 * PowerBlock::size];
        const Sample sent = start - feed.flight;
        const float* samples = history.in_place(feed.input, sent, PowerBlock::size);
        if (!samples) {
            std::fill_n(copied, 2 * PowerBlock::size, 0.f);
            history.read(feed.input, sent, std::clamp<Sample>(silent_from - sent, 0, PowerBlock::size), copied);
            samples = copied;
        }
        blocks_[at] = PowerBlock(samples);
    }
    if (!bursts_.take(blocks_, weights_, level_) && (start + PowerBlock::size) % update_interval)
        return false;
    read_means();
    return true;
}

void ReceivedPower::read_means()
{
    for (std::size_t at = 0; at < feeds_.size(); ++at)
        feeds_[at].power = bursts_.mean(static_cast<Index>(at));
    add_up();
}

void ReceivedPower::add_up()
{
    double heard = 0, muted = 0;
    level_ = 0;
    for (std::size_t at = 0; at < feeds_.size(); ++at) {
        const Feed& feed = feeds_[at];
        (feed.muted ? muted : heard) += feed.gain * feed.power;
        level_ += weights_[at] * feed.power;
    }
    is_held_ = heard == 0;
    power_ = is_held_ ? muted : heard;
}

} // namespace chanemu
