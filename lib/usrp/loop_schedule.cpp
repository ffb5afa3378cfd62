#include "usrp/loop_schedule.h"

#include <algorithm>
#include <cmath>

namespace chanemu {
namespace {

constexpr double pause_seconds = 1e-3; // between bursts, for the device to end one and arm the next
constexpr double longest_gap = 60;     // s; a longer jump means that the device's clock was set
constexpr double longest_hold = 1;     // s

double operator-(DeviceTime a, DeviceTime b) { return double(a.seconds - b.seconds) + (a.fraction - b.fraction); }

} // namespace

LoopSchedule::LoopSchedule(double sample_rate, Sample lead)
    : sample_rate_(sample_rate), lead_(lead), pause_(Sample(std::ceil(pause_seconds * sample_rate)))
{
}

std::optional<Sample> LoopSchedule::stamp(DeviceTime time)
{
    const double lost = stamp_ ? std::nearbyint((time - time_after(0)) * sample_rate_) : 0;
    stamp_ = time;
    since_stamp_ = 0;
    if (!(lost >= 0 && lost <= longest_gap * sample_rate_)) {
        interrupt(pause_);
        return {};
    }
    if (lost > 0)
        interrupt(pause_ - Sample(lost));
    return Sample(lost);
}

void LoopSchedule::missed(std::optional<DeviceTime> time)
{
    if (!burst_start_ || (time && *time - *burst_start_ < 0))
        return; // reports come late and in floods; this one is of a burst that has ended
    // Dropping is cheaper than filtering, so the host catches up, and resumes with half its lead in hand.
    const double behind = time ? std::clamp(*time - time_after(lead_ / 2), 0.0, longest_hold) : 0;
    interrupt(std::max(pause_, Sample(std::ceil(behind * sample_rate_))));
}

void LoopSchedule::restart()
{
    burst_start_.reset();
    ending_ = false;
}

LoopStep LoopSchedule::next_step(Index available) const
{
    if (ending_)
        return { LoopStep::end, 1, {} };
    if (hold_ > 0)
        return { LoopStep::drop, std::min<Sample>(available, hold_), {} };
    return { LoopStep::send, available, burst_start_ ? std::nullopt : std::optional(time_after(lead_)) };
}

void LoopSchedule::take(const LoopStep& step)
{
    if (step.action == LoopStep::end)
        restart();
    else if (step.action == LoopStep::drop)
        hold_ -= step.count;
    else if (step.start)
        burst_start_ = step.start;
    since_stamp_ += step.count;
}

void LoopSchedule::interrupt(Sample hold)
{
    ending_ = burst_start_.has_value();
    hold_ = std::max(hold_, hold);
}

// The remainder of a division is exact, so the fraction keeps its precision however long the burst is.
DeviceTime LoopSchedule::time_after(Sample samples) const
{
    const double count = double(since_stamp_ + samples), rest = std::fmod(count, sample_rate_);
    // NOLINTBEGIN(bugprone-unchecked-optional-access): no step is made before the first stamp
    const double fraction = stamp_->fraction + rest / sample_rate_, carried = std::floor(fraction);
    return { stamp_->seconds + std::llround((count - rest) / sample_rate_ + carried), fraction - carried };
    // NOLINTEND(bugprone-unchecked-optional-access)
}

} // namespace chanemu
