#include "filter/burst_power.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace chanemu {
namespace {

constexpr Index window_parts = 16;

// Ratios of power to the signal's level:
constexpr double gate = 0.05;            // what is weaker is no signal
constexpr double near = 0.25;            // what is stronger shows that the level has not fallen
constexpr double weakest_burst = 1e-5;   // what is weaker may be a filter's rounding, or a converter's last bit
constexpr double far_above = 20;         // for a few blocks: a new level
constexpr double above_all_peaks = 1000; // for one block. OFDM with all 4096 carriers in phase gives 256.

// Samples:
constexpr Sample shortest_silence = PowerBlock::size - 1; // of zeros. It cannot lie inside a block.
constexpr Sample longest_dip = 64;
constexpr Sample settled = 1024;
constexpr Sample shortest_weak_burst = 256;

constexpr Index blocks_of_a_rise = 3; // a peak may touch two
constexpr Index windows_of_a_fall = 25;
constexpr double least_duty_cycle = 1e-3; // so that a level that one spike has set is soon given up

// Moves both ends in to the outermost samples over `limit`.
void trim(const PowerBlock& powers, double limit, Index& from, Index& to)
{
    while (from + 1 < to && powers[from] <= limit)
        ++from;
    while (from + 1 < to && powers[to - 1] <= limit)
        --to;
}

} // namespace

void BurstPower::Energies::clear()
{
    if (std::exchange(samples, 0) != 0)
        std::fill(of_stream.begin(), of_stream.end(), 0);
}

void BurstPower::Energies::add(const Energies& other)
{
    for (std::size_t stream = 0; stream < of_stream.size(); ++stream)
        of_stream[stream] += other.of_stream[stream];
    samples += other.samples;
}

void BurstPower::Energies::add(const std::vector<PowerBlock>& blocks, Index from, Index to)
{
    for (std::size_t stream = 0; from < to && stream < of_stream.size(); ++stream)
        of_stream[stream] += blocks[stream].sum(from, to);
    samples += double(to - from);
}

BurstPower::BurstPower(Index streams, Sample window) : window_(window)
{
    const Energies none{ std::vector<double>(streams) };
    parts_.assign(window_parts, none);
    all_parts_ = newest_ = loud_ = dip_ = lull_ = rise_ = none;
}

void BurstPower::forget()
{
    loud_.clear();
    start_from(loud_);
    zeros_ = 0;
}

double BurstPower::mean(Index stream) const
{
    return (all_parts_.of_stream[stream] + newest_.of_stream[stream]) / std::max(counted_samples(), 1.0);
}

bool BurstPower::take(const std::vector<PowerBlock>& blocks, const std::vector<float>& weights, double level)
{
    PowerBlock powers;
    for (std::size_t stream = 0; stream < blocks.size(); ++stream)
        powers.add(weights[stream], blocks[stream]);
    const float energy = powers.sum();
    if (!std::isfinite(energy))
        return false;
    if (energy == 0) {
        zeros_ += PowerBlock::size;
        return false;
    }
    Index from = 0, to = PowerBlock::size;
    trim(powers, 0, from, to);
    note_zeros(std::exchange(zeros_, PowerBlock::size - to) + from);
    const double power = energy / double(to - from);

    if (power >= near * level) {
        lull_.clear();
        lull_follows_silence_ = false;
    } else {
        lull_.add(blocks, from, to);
        if (has_fallen(weights, level)) {
            start_from(lull_);
            return true;
        }
    }

    Index first = to, last = to; // of the signal
    loud_.clear();
    if (power >= gate * level) {
        first = from;
        trim(powers, gate * std::max(power, level), first, last);
        loud_.add(blocks, first, last);
    }
    if (has_risen(power, level)) {
        start_from(rise_);
        is_in_burst_ = true;
        return true;
    }
    is_in_burst_ = is_in_burst_ && dip_.samples + double(first - from) <= longest_dip;
    if (is_in_burst_)
        dip_.add(blocks, from, first);
    if (first == last)
        return false;
    if (is_in_burst_ && dip_.samples != 0)
        loud_.add(dip_);
    count(loud_);
    dip_.clear();
    dip_.add(blocks, last, to);
    is_in_burst_ = true;
    return counted_samples() < settled;
}

// Those before the present sample. A few are part of the signal.
void BurstPower::note_zeros(Sample count)
{
    if (count < shortest_silence) {
        dip_.samples += double(count);
        lull_.samples += double(count);
        return;
    }
    is_in_burst_ = false;
    if (!std::exchange(lull_follows_silence_, true))
        lull_.clear(); // which was the tail of a burst
}

// A lull that follows a burst may be a noise floor, and so has to last long. One that follows zeros is a weak burst.
bool BurstPower::has_fallen(const std::vector<float>& weights, double level) const
{
    if (lull_.samples >= std::min(double(windows_of_a_fall * window_), counted_samples() / least_duty_cycle))
        return true;
    if (!lull_follows_silence_ || lull_.samples < shortest_weak_burst)
        return false;
    const double energy = std::inner_product(weights.begin(), weights.end(), lull_.of_stream.begin(), 0.0);
    return energy < 2 * gate * level * lull_.samples && energy > weakest_burst * level * lull_.samples;
}

bool BurstPower::has_risen(double power, double level)
{
    if (!rising_blocks_)
        level_before_rise_ = level;
    if (power <= far_above * level_before_rise_ || loud_.samples == 0) {
        rising_blocks_ = 0;
        rise_.clear();
        return false;
    }
    rise_.add(loud_);
    return ++rising_blocks_ == blocks_of_a_rise || power > above_all_peaks * level_before_rise_;
}

void BurstPower::count(const Energies& signal)
{
    newest_.add(signal);
    if (newest_.samples * window_parts < double(window_))
        return;
    std::swap(parts_[oldest_], newest_);
    oldest_ = (oldest_ + 1) % parts_.size();
    newest_.clear();
    all_parts_.clear();
    for (const Energies& part : parts_)
        all_parts_.add(part);
}

// `signal` may be any of the members but `newest_`. It weighs no more than a part of the window.
void BurstPower::start_from(const Energies& signal)
{
    const double share = std::min(double(window_) / window_parts / std::max(signal.samples, 1.0), 1.0);
    for (std::size_t stream = 0; stream < signal.of_stream.size(); ++stream)
        newest_.of_stream[stream] = share * signal.of_stream[stream];
    newest_.samples = share * signal.samples;
    for (Energies& part : parts_)
        part.clear();
    for (Energies* each : { &all_parts_, &dip_, &lull_, &rise_ })
        each->clear();
    rising_blocks_ = 0;
    is_in_burst_ = lull_follows_silence_ = false;
}

} // namespace chanemu
