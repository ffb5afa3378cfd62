// The mean power that reaches a receiver whose noise follows it: what each port transmits, times the link's mean gain.
//
// The inputs are measured in blocks, on a grid of sample indices. A block counts from its last sample on. With the
// filter's latency of 15 samples, that is just where its first sample comes out. The input of a satellite link is
// read a time of flight ago, so that its power counts as it arrives.
#pragma once

#include "filter/burst_power.h"
#include "filter/history.h"

namespace chanemu {

// A receiver that measures. It has a feed for each transmitting port of each of its links.
struct Measurement {
    Index first_output, outputs, feeds;
    Sample window; // of signal, over which the power is averaged
    Sample since;  // with another value, it starts afresh
};

// A feed's gain in power, as a mean over the fading and the receiver's ports. It is linear from `start` to `end`.
struct MeanGain {
    Index first_output, feed, input;
    Index way; // numbers the link's direction, for telemetry
    bool muted;
    Sample start, end;
    double first, last;                       // as if it were not muted
    double first_flight = 0, last_flight = 0; // samples
};

// From that sample on, the signal has that amplitude.
struct AmplitudeStep {
    Sample start;
    double amplitude;
};

class ReceivedPower
{
public:
    static constexpr Index longest_chunk = 1 << 16;

    explicit ReceivedPower(const Measurement& measurement);

    // No other method allocates.
    void set_since(Sample since) { since_ = since; }
    void set_gain(const MeanGain& gain);

    // Measures the chunk that the history holds, and finds its steps.
    void process(const History& history, Index count);
    // Before the history passes over that much silence.
    void skip(const History& history, Sample count);

    const std::vector<AmplitudeStep>& steps() const { return steps_; }
    // Adds each feed's part of the power at the last sample to its way's.
    void add_powers(double* of_ways) const;

    const Index first_output;

private:
    struct Feed {
        MeanGain planned{};
        // As they were at the last sample processed:
        Index input = 0, flight = 0;
        double gain = 0, power = 0;
        bool muted = true;
    };

    void follow_gains(Sample now);
    bool take_block(const History& history, Sample start, Sample silent_from);
    void read_means();
    void add_up();

    std::vector<Feed> feeds_;
    std::vector<float> weights_; // the gains of the feeds that are not muted, over the largest
    std::vector<PowerBlock> blocks_;
    BurstPower bursts_;
    std::vector<AmplitudeStep> steps_;
    double level_ = 0;     // in terms of the weights
    double power_ = 0;     // at the receiver
    bool is_held_ = false; // only muted feeds have had a signal, so they count
    Sample since_ = 0, measured_since_ = -1, measured_until_ = -1;
};

} // namespace chanemu
