// The ZMQ radio's two ends: one socket for each antenna and direction. They frame their messages as ZMTP 3.0 does.
// The ZeroMQ library would pass each message through a thread of its own, with a wake-up each way.
#pragma once

#include "bridge/port.h"
#include "vector/vector_ops.h"

#include <deque>
#include <optional>
#include <string>
#include <string_view>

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

    void attach(int descriptor, bool queues_requests) override;
    short awaited() const override;
    void handle(short events, double now) override;
    double serve(double now) override;
    Index unfinished_bytes() const override { return frame_ ? frame_->done : 0; }

private:
    bool can_read() const;
    bool read_frame(double now);
    void accept(Index bytes, double now);
    void send(std::string_view bytes);
    void end();

    SampleQueue& queue_;
    const VectorOps& ops_;
    std::optional<ZmqFrame> frame_;
    std::string command_; // the present frame, if it is a short command
    Index frames_ = 0;    // of this reply so far
    Index requests_ = 0;  // that are open
    Index window_ = 1;    // how many may be
    Index widest_window_ = 1;
    double not_before_ = 0;
};

// Answers a radio's requests for the samples that it receives.
class ZmqOutlet final : public Port
{
public:
    ZmqOutlet(SampleQueue& queue, Notify notify) : Port(false, true, std::move(notify)), queue_(queue) {}

    void attach(int descriptor, bool queues_requests) override;
    short awaited() const override;
    void handle(short events, double now) override;
    double serve(double now) override;
    bool is_hungry() const override { return !requests_.empty() && !queue_.size(); }

private:
    struct Request {
        std::string envelope; // the frames before its last, which go back in front of the answer
        Index wanted;         // samples
    };

    bool can_read() const;
    bool can_answer() const { return unsent_.empty() && !requests_.empty() && queue_.size(); }
    void read_requests();
    void answer();
    void send_rest();
    void end();

    SampleQueue& queue_;
    std::optional<ZmqFrame> frame_;
    std::string body_;             // of that frame
    std::string envelope_;         // of the request that is being read
    std::deque<Request> requests_; // that are still to be answered
    bool has_looked_ = false;      // for the next request, which a poll will tell of from then on
    std::string unsent_;           // the end of an answer that the socket has not taken whole, or a heartbeat's
    Index sent_bytes_ = 0;         // of that
    bool queues_requests_ = false;
    double idle_at_ = 0;
    bool is_idle_ = true;
};

} // namespace chanemu
