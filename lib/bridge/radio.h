// One radio: its ports, and their alignment through stalls and restarts.
//
// A stack times its transmissions by what it has received. So its k-th sample out and its k-th sample in must belong
// to the same instant of the scene. They do, because a radio takes part in a run of samples both ways, or not at all.
// Which it is, is settled at the exchange's front; its back follows the same runs.
#pragma once

#include "bridge/rfsim_port.h"
#include "vector/vector_ops.h"

#include <deque>
#include <memory>

namespace chanemu {

struct RadioSettings {
    Index transmitters, receivers; // antennas
    float receive_gain;
    bool skips_front;
    std::optional<RfsimSettings> rfsim; // else ZMQ
    std::vector<float> premix;          // receivers by receivers, or empty: the inverse of what the radio itself mixes
};

class Radio
{
public:
    using NotifyOfPort = std::function<void(Index port, const char* event, std::int64_t, std::int64_t)>;

    struct Run {
        Index count;
        bool takes_part, delivers;
    };

    // A ZMQ radio's ports are those from it, then those to it.
    Radio(RadioSettings settings, const VectorOps& ops, const NotifyOfPort& notify);
    Radio(const Radio&) = delete;

    void attach(Index port, int descriptor, bool queues_requests);
    // Sends what can be sent. Returns when to call again, should nothing else happen.
    double serve(double now);

    // A terminal of the rfsimulator, which may wait for samples before it sends those of the same instants.
    bool trails() const { return settings_.rfsim && settings_.rfsim->is_server; }
    // No radio that trails can hear it, so the front need not wait for it. It passes both places at the back.
    bool skips_front() const { return settings_.skips_front; }
    // Whether it has samples to give, and room for more.
    bool is_ready() const;
    // It has been given more than it needs in order to send, and the back is waiting for it.
    bool lags() const;
    bool is_full(Index receiver) const;
    bool lacks_samples(Index transmitter) const { return sent[transmitter].size() <= passed_; }
    // Notes who joins, and since when it has held up the stream. It is excused if it may be waiting for another.
    void review(double now, bool is_excused);
    void count_as_missing(bool goes_on);

    // At the front:
    Index available() const;
    Run next_run(bool takes_part) const;
    const float* input_at_front(Index antenna) const { return sent[antenna].from(passed_).samples; }
    void pass_front(Run run, Index count);

    // At the back:
    Run oldest_run() const; // as far as its samples have come, and lie together
    void pass_back(Index count);

    // Brings the channel's outputs to the radio's level, and meters them.
    void condition(float* const* rows, Index count);

    std::vector<SampleQueue> sent, heard;
    std::vector<Meter> sent_meters, heard_meters;
    std::vector<std::unique_ptr<Port>> ports;
    bool is_present = false; // it has joined, and has neither hung up nor stalled since
    double held_since = no_alarm;
    Sample carried = 0; // since it last started over

private:
    bool is_leaving() const { return left_at_ < no_alarm || leftover_ > 0; }
    void start_over();
    void premix(float* const* rows, Index count);

    const RadioSettings settings_;
    const VectorOps& ops_;
    const NotifyOfPort notify_;
    RfsimPort* rfsim_ = nullptr;

    std::deque<Run> runs_; // between the front and the back
    Index passed_ = 0;     // its samples in those
    Index leftover_ = 0;   // samples from a transmitter that has gone
    double left_at_ = no_alarm;
    bool has_receiver_left_ = false;
    bool is_stalled_ = false; // a terminal that was missed while it lagged, and has not sent since
    std::int64_t blocks_seen_ = 0;
    std::vector<float> unmixed_;
};

} // namespace chanemu
