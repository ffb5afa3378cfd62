// The ZMQ radio's two ends: one socket for each antenna and direction. They frame their messages as ZMTP 3.0 does.
// The ZeroMQ library would pass each message through a thread of its own, with a wake-up each way.
#pragma once

#include "bridge/port.h"
#include "vector/vector_ops.h"

#include <optional>
#include <string>

namespace chanemu {

struct ZmqFrame {
    bool has_more, is_command;
    Index bytes, done;
};

// Requests the samples that a radio transmits.
class ZmqInlet final : public Port
{
public:
    ZmqInlet(SampleQueue& queue, const VectorOps& ops, Notify notify)
        : Port(true, false, std::move(notify)), queue_(queue), ops_(ops)
    {
    }

    void attach(int descriptor) override;
    short awaited() const override;
    void handle(short events, double now) override;
    double serve(double now) override;
    Index unfinished_bytes() const override { return frame_ ? frame_->done : 0; }

private:
    bool read_frame(double now);
    void accept(Index bytes, double now);
    void end();

    SampleQueue& queue_;
    const VectorOps& ops_;
    std::optional<ZmqFrame> frame_;
    Index frames_ = 0;   // of this reply so far
    Index requests_ = 0; // that are open
    Index window_ = 1;   // how many may be
    double not_before_ = 0;
};

// Answers a radio's requests for the samples that it receives.
class ZmqOutlet final : public Port
{
public:
    ZmqOutlet(SampleQueue& queue, Notify notify) : Port(false, true, std::move(notify)), queue_(queue) {}

    void attach(int descriptor) override;
    short awaited() const override;
    void handle(short events, double now) override;
    double serve(double now) override;
    bool is_hungry() const override { return wanted_ && !queue_.size(); }

private:
    void read_request();
    void answer();
    void reset();

    SampleQueue& queue_;
    std::optional<ZmqFrame> frame_;
    std::string request_;     // its present frame
    std::string envelope_;    // the frames before its last, which go back in front of the answer
    Index wanted_ = 0;        // samples
    bool has_looked_ = false; // for the next request, which a poll will tell of from then on
    std::string unsent_;      // the end of an answer that the socket has not taken whole
    Index sent_bytes_ = 0;    // of that
};

} // namespace chanemu
