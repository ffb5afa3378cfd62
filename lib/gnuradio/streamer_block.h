// The GNU Radio block that drives a streamer. While it runs, its thread never takes the GIL: whatever needs Python,
// such as a command, goes into an inbox that another thread empties.
#pragma once

#include "gnuradio/inbox.h"
#include "gnuradio/tag_watch.h"
#include "streamer/stream.h"
#include "streamer/wakeup.h"

#include <gnuradio/block.h>

namespace chanemu {

class StreamerBlock : public gr::block
{
public:
    // `listeners` has, for each input, the outputs that hear it.
    StreamerBlock(const std::string& name, std::shared_ptr<Stream> stream, std::vector<std::vector<int>> listeners,
                  int outputs, int latency);

    // GNU Radio will make the buffers on both sides hold two chunks.
    void set_chunk(int chunk);
    // Commands beyond `most_waiting` get this reply.
    void set_command_limit(int most_waiting, pmt::pmt_t refusal);
    // Ends the block as the end of a file would. Any thread may call it.
    void end_stream() { has_ended_ = true; }
    // The stream will wait at that sample until it is given another. Any thread may call it.
    void pause_at(Sample sample);
    // In place of message_port_pub, for the ports `reply` and `telemetry`.
    void publish(const pmt::pmt_t& port, const pmt::pmt_t& message);

    bool start() override;
    bool stop() override;
    void forecast(int room, gr_vector_int& required) override;
    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

    Inbox inbox;
    TagWatch tag_watch;

protected:
    // Python's, which run on the block's thread before its first sample and after its last.
    virtual void starting() = 0;
    virtual void stopping() = 0;

    // Takes up to `count` samples, with the stream's lock held. Returns how many it has put out.
    virtual int stream(const float* const* inputs, float* const* outputs, int count);
    void wait_for_plan();
    // Tells Python why, and ends the block.
    void fail(const char* kind, pmt::pmt_t detail);

    const std::shared_ptr<Stream> stream_;
    std::vector<gr::tag_t> tags_;

private:
    struct Carried {
        std::size_t input;
        int output;
        gr::tag_t tag;
    };

    bool is_over() const { return has_ended_ || stream_->has_lost_planner(); }
    void take_command(pmt::pmt_t message);
    void carry_tags(int count);

    const std::vector<std::vector<int>> listeners_;
    const int latency_;
    std::atomic<int> chunk_ = 1;
    std::atomic<bool> is_running_ = false, has_ended_ = false;
    std::atomic<Sample> pause_ = -1;
    Sample streamed_until_ = -1; // a pause that silence has reached does not count
    Wakeup pause_moved_;
    int most_waiting_ = 0;
    pmt::pmt_t refusal_ = pmt::PMT_NIL;
    pmt::pmt_t subscribers_ = pmt::make_dict(); // by port, while it runs
    std::vector<const float*> inputs_;
    std::vector<float*> outputs_;
    std::vector<Carried> carried_;
};

} // namespace chanemu
