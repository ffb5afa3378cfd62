#include "gnuradio/streamer_block.h"

#include "streamer/time_slice.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <thread>

namespace chanemu {
namespace {

// The longest wait in one call. GNU Radio can stop the block only between calls.
constexpr std::chrono::milliseconds patience(20);
constexpr double patience_seconds = std::chrono::duration<double>(patience).count();

gr::io_signature::sptr complex_ports(std::size_t count)
{
    return gr::io_signature::make(int(count), int(count), sizeof(gr_complex));
}

std::vector<pmt::pmt_t> late_ports() { return { pmt::intern("reply"), pmt::intern("telemetry") }; }

} // namespace

StreamerBlock::StreamerBlock(const std::string& name, std::shared_ptr<Stream> stream,
                             std::vector<std::vector<int>> listeners, int outputs, int latency)
    : gr::block(name, complex_ports(listeners.size()), complex_ports(outputs)),
      stream_(std::move(stream)),
      listeners_(std::move(listeners)),
      latency_(latency),
      inputs_(listeners_.size()),
      outputs_(outputs)
{
    set_tag_propagation_policy(TPP_DONT);
    const pmt::pmt_t command = pmt::intern("command");
    message_port_register_in(command);
    set_msg_handler(command, [this](pmt::pmt_t message) { take_command(std::move(message)); });
    for (const pmt::pmt_t& port : late_ports())
        message_port_register_out(port);
}

// An output multiple is the one setting that enlarges the buffers on both sides. They are made before start(), and
// the multiple is 1 while the block runs, so that no sample waits for others.
void StreamerBlock::set_chunk(int chunk)
{
    chunk_ = chunk;
    if (!is_running_)
        set_output_multiple(chunk);
}

void StreamerBlock::set_command_limit(int most_waiting, pmt::pmt_t refusal)
{
    most_waiting_ = most_waiting;
    refusal_ = std::move(refusal);
}

// When a block ends, GNU Radio ends those that listen to its messages, and only then calls stop(). Replies and reports
// come a little after their samples, and the last ones would be lost. So the block keeps these listeners from GNU Radio
// while it runs, and ends them itself. GNU Radio subscribes them anew at each start.
bool StreamerBlock::start()
{
    is_running_ = true;
    has_ended_ = false;
    pause_ = -1;
    set_output_multiple(1);
    for (const pmt::pmt_t& port : late_ports())
        subscribers_ = pmt::dict_add(subscribers_, port, message_subscribers(port));
    starting();
    for (const pmt::pmt_t& port : late_ports())
        d_message_subscribers = pmt::dict_add(d_message_subscribers, port, pmt::PMT_NIL);
    set_time_slice(stream_time_slice);
    return true;
}

bool StreamerBlock::stop()
{
    stopping();
    is_running_ = false;
    set_output_multiple(chunk_);
    if (detail() && detail()->done()) {
        const pmt::pmt_t others = std::exchange(d_message_subscribers, subscribers_);
        notify_msg_neighbors();
        d_message_subscribers = others;
    }
    return true;
}

void StreamerBlock::pause_at(Sample sample)
{
    pause_ = sample;
    pause_moved_.signal();
}

void StreamerBlock::publish(const pmt::pmt_t& port, const pmt::pmt_t& message)
{
    for (pmt::pmt_t rest = pmt::dict_ref(subscribers_, port, pmt::PMT_NIL); pmt::is_pair(rest); rest = pmt::cdr(rest))
        global_block_registry.block_lookup(pmt::caar(rest))->post(pmt::cdar(rest), message);
}

void StreamerBlock::take_command(pmt::pmt_t message)
{
    if (inbox.unfinished() < most_waiting_)
        inbox.put({ "command", std::move(message) });
    else
        publish(pmt::intern("reply"), refusal_);
}

void StreamerBlock::fail(const char* kind, pmt::pmt_t detail)
{
    inbox.put({ kind, std::move(detail) });
    end_stream();
}

// By default GNU Radio would halve its request until the input suffices, and so cut each packet into several calls.
// A block that is over asks for nothing, so that it ends though no sample comes.
void StreamerBlock::forecast(int, gr_vector_int& required) { std::fill(required.begin(), required.end(), !is_over()); }

int StreamerBlock::general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                                gr_vector_void_star& outputs)
{
    if (is_over())
        return WORK_DONE;
    if (!stream_->position() && inbox.unfinished()) { // commands that come before the first sample act on it
        inbox.wait_until_finished(patience);
        return 0;
    }
    const std::unique_lock lock(*stream_, std::try_to_lock);
    if (!lock) { // a program is calling the emulator's process() or skip()
        std::this_thread::sleep_for(std::chrono::microseconds(100));
        return 0;
    }
    for (std::size_t port = 0; port < inputs_.size(); ++port)
        inputs_[port] = static_cast<const float*>(inputs[port]);
    for (std::size_t port = 0; port < outputs_.size(); ++port)
        outputs_[port] = static_cast<float*>(outputs[port]);
    try {
        const int count = std::min(room, *std::min_element(available.begin(), available.end()));
        return count ? stream(inputs_.data(), outputs_.data(), count) : 0;
    } catch (const std::exception& error) {
        fail("error", pmt::intern(error.what()));
        return WORK_DONE;
    }
}

int StreamerBlock::stream(const float* const* inputs, float* const* outputs, int count)
{
    const Sample now = stream_->position(), pause = pause_;
    if (now == pause && now == streamed_until_) {
        pause_moved_.wait(patience_seconds, [&] { return pause_ != now; });
        return 0;
    }
    count = int(stream_->process(inputs, outputs, now < pause ? std::min<Sample>(count, pause - now) : count));
    streamed_until_ = count ? now + count : streamed_until_;
    if (!count) {
        wait_for_plan();
        return 0;
    }
    carry_tags(count);
    consume_each(count);
    return count;
}

void StreamerBlock::wait_for_plan() { stream_->wait_for_plan(patience_seconds); }

// A tag that stands on several inputs at once comes out once. GNU Radio's own policies cannot do this: one-to-one
// needs equal port counts, and all-to-all makes copies.
void StreamerBlock::carry_tags(int count)
{
    carried_.clear();
    for (std::size_t input = 0; input < listeners_.size(); ++input) {
        get_tags_in_window(tags_, unsigned(input), 0, count);
        for (const gr::tag_t& tag : tags_) {
            if (tag_watch.objects_to(input, tag))
                inbox.put({ "unsuited tag", pmt::cons(tag.key, tag.value) });
            for (const int output : listeners_[input]) {
                carried_.push_back({ input, output, tag });
                carried_.back().tag.offset += nitems_written(output) - nitems_read(unsigned(input)) + latency_;
            }
        }
    }
    const auto place = [](const Carried& each) { return std::pair(each.output, each.tag.offset); };
    std::stable_sort(carried_.begin(), carried_.end(), [&](auto& a, auto& b) { return place(a) < place(b); });
    for (auto first = carried_.begin(), each = first; each != carried_.end(); ++each) {
        if (place(*each) != place(*first))
            first = each;
        const auto is_twin = [&](const Carried& other) {
            return other.input != each->input && pmt::equal(other.tag.key, each->tag.key) &&
                   pmt::equal(other.tag.value, each->tag.value);
        };
        if (std::none_of(first, each, is_twin))
            add_item_tag(each->output, each->tag.offset, each->tag.key, each->tag.value, each->tag.srcid);
    }
}

} // namespace chanemu
