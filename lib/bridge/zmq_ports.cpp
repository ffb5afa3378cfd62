#include "bridge/zmq_ports.h"

#include <cmath>
#include <utility>

namespace chanemu {
namespace {

constexpr Index longest_answer = 300'000; // samples: what every known stack's receive buffer holds
constexpr Index longest_request = 1024;   // bytes
constexpr Index hang_up_bytes = 2 * longest_block * complex_bytes;
constexpr Index most_requests = 8;           // that are open at a time
constexpr Index requested_samples = 1 << 17; // that those are expected to bring
constexpr float largest_value = 1e15f;       // its square, and a transform's sums, still fit single precision
constexpr double empty_reply_pause = 0.02;   // s: asking again at once would spin with a radio that has nothing to send
constexpr double idle_seconds = 0.01;        // after its last answer, until an outlet listens for heartbeats

constexpr unsigned char more_flag = 1, long_flag = 2, command_flag = 4;

// A byte of flags, and a size of one byte or of eight, the highest first.
std::optional<ZmqFrame> read_frame_header(Connection& connection)
{
    const unsigned char* header = connection.peek(2);
    const Index length = header && (header[0] & long_flag) ? 9 : 2;
    if (!header || !(header = connection.peek(length)))
        return {};
    std::uint64_t bytes = 0;
    for (Index i = 1; i < length; ++i)
        bytes = bytes << 8 | header[i];
    connection.pass(length);
    const auto size = Index(std::min<std::uint64_t>(bytes, std::numeric_limits<Index>::max()));
    return ZmqFrame{ bool(header[0] & more_flag), bool(header[0] & command_flag), size, 0 };
}

void append_frame_header(std::string& message, Index bytes, bool has_more)
{
    const bool is_long = bytes > 255;
    message += char((has_more ? more_flag : 0) | (is_long ? long_flag : 0));
    for (int shift = is_long ? 56 : 0; shift >= 0; shift -= 8)
        message += char(bytes >> shift);
}

// A PING has a time to live of two bytes, and a context of up to 16, which its PONG repeats. Others get no answer.
std::string answer_to_command(const std::string& command)
{
    if (command.size() < 7 || command.compare(0, 5, "\4PING") != 0)
        return {};
    const std::string pong = "\4PONG" + command.substr(7, 16);
    return std::string{ char(command_flag), char(pong.size()) } + pong;
}

bool holds_samples(Index bytes) { return bytes % complex_bytes == 0 && bytes / complex_bytes <= longest_block; }

// Returns how many it has replaced.
Index zero_wild_samples(float* samples, Index count, const VectorOps& ops)
{
    Meter meter;
    ops.measure(samples, count, meter);
    if (std::isfinite(meter.energy) && meter.peak < largest_value / 2)
        return 0;
    Index wild = 0;
    for (float* sample = samples; sample < samples + 2 * count; sample += 2) {
        if (!(std::abs(sample[0]) < largest_value && std::abs(sample[1]) < largest_value)) {
            sample[0] = sample[1] = 0;
            ++wild;
        }
    }
    return wild;
}

} // namespace

void ZmqInlet::attach(int descriptor, bool queues_requests)
{
    widest_window_ = queues_requests ? most_requests : 1;
    connection_.open(descriptor);
    not_before_ = 0;
}

// A heartbeat may wait behind the replies that were asked for, so those are read even into a full queue.
bool ZmqInlet::can_read() const { return requests_ ? queue_.size() < 2 * backlog : !frame_ || frame_->is_command; }

short ZmqInlet::awaited() const { return short(POLLRDHUP | (can_read() ? POLLIN : 0)); }

// A REP socket queues requests, so several go at once. That saves a call and a wake-up for most blocks.
double ZmqInlet::serve(double now)
{
    if (requests_ > window_ / 4 || !is_connected() || queue_.size() >= backlog)
        return no_alarm;
    if (now < not_before_)
        return not_before_;
    constexpr char request[] = { more_flag, 0, 0, 1, 0 }; // an empty frame, and one of one byte
    char requests[most_requests * sizeof request];
    Index bytes = 0;
    for (; requests_ < window_; ++requests_, bytes += sizeof request)
        std::memcpy(requests + bytes, request, sizeof request);
    send({ requests, std::size_t(bytes) });
    return no_alarm;
}

void ZmqInlet::handle(short events, double now)
{
    if (!requests_ && events != POLLIN)
        return end();
    // A peer that sends nothing but small frames must not keep the others waiting.
    for (int frames = 0;; ++frames) {
        const bool has_had_its_turn = frames >= (requests_ ? 64 : 1) || (events == POLLIN && !can_read());
        if ((has_had_its_turn && !connection_.buffered()) || !read_frame(now))
            break;
    }
    if (connection_.has_ended())
        end();
}

// A reply is an empty frame and one of samples. Returns whether a frame has ended.
bool ZmqInlet::read_frame(double now)
{
    if (!frame_ && !(frame_ = read_frame_header(connection_)))
        return false;
    ZmqFrame& frame = *frame_;
    if (!requests_ && !frame.is_command)
        return false;
    const bool lacks_delimiter = !frame.is_command && frames_ == 0 && (frame.bytes || !frame.has_more);
    if (frame.bytes > hang_up_bytes || lacks_delimiter) {
        notify_(frame.bytes > hang_up_bytes ? "huge reply" : "no delimiter", frame.bytes, hang_up_bytes);
        end();
        return false;
    }
    const bool is_payload = !frame.is_command && frames_ == 1;
    command_.resize(frame.is_command && frame.bytes <= longest_request ? frame.bytes : 0);
    if (frame.done < frame.bytes) {
        char* place = command_.empty() ? nullptr : command_.data() + frame.done;
        if (is_payload && holds_samples(frame.bytes))
            place = reinterpret_cast<char*>(queue_.reserve(frame.bytes / complex_bytes)) + frame.done;
        frame.done += connection_.read(place, frame.bytes - frame.done);
        if (frame.done < frame.bytes)
            return false;
    }
    if (is_payload) {
        if (frame.has_more)
            notify_("several frames", 0, 0);
        accept(frame.bytes, now);
    }
    if (!frame.is_command) {
        frames_ = frame.has_more ? frames_ + 1 : 0;
        requests_ -= !frame.has_more;
    }
    frame_.reset();
    send(answer_to_command(command_));
    return is_connected();
}

// A radio that does not take these few bytes is not reading. If it has gone, its last replies are still to be read.
void ZmqInlet::send(std::string_view bytes)
{
    const auto count = Index(bytes.size());
    if (const Index sent = count ? connection_.send(bytes.data(), count, nullptr, 0, 0) : 0; sent >= 0 && sent < count)
        end();
}

// Silence replaces what is bad, to keep the timing.
void ZmqInlet::accept(Index bytes, double now)
{
    const Index count = bytes / complex_bytes;
    window_ = count ? std::clamp<Index>(requested_samples / count, 1, widest_window_) : 1;
    if (!count)
        not_before_ = now + empty_reply_pause;
    if (count > longest_block)
        notify_("oversized reply", count, longest_block);
    else if (bytes % complex_bytes)
        notify_("odd reply", bytes, 0);
    if (!count || !holds_samples(bytes))
        return queue_.push_silence(count);
    if (const Index wild = zero_wild_samples(queue_.reserve(count), count, ops_))
        notify_("wild samples", wild, count);
    queue_.push(count);
}

void ZmqInlet::end()
{
    hang_up();
    queue_.abandon();
    frame_.reset();
    frames_ = 0;
    requests_ = 0;
    window_ = 1;
}

void ZmqOutlet::attach(int descriptor, bool queues_requests)
{
    queues_requests_ = queues_requests;
    if (is_connected()) {
        if (!connection_.has_peer_left())
            notify_("second receiver", 0, 0);
        end();
    }
    connection_.open(descriptor);
    read_requests();
}

bool ZmqOutlet::can_read() const { return is_connected() && Index(requests_.size()) < most_requests; }

// While the stream runs, a request that cannot be answered yet is not worth waking for.
short ZmqOutlet::awaited() const
{
    if (!unsent_.empty())
        return POLLRDHUP | POLLOUT;
    const bool needs_request = requests_.empty() && (queue_.size() || is_radio_full);
    return short(POLLRDHUP | (needs_request || (is_idle_ && can_read()) ? POLLIN : 0));
}

void ZmqOutlet::handle(short events, double)
{
    if (events & ~(POLLIN | POLLOUT))
        end();
    else if (events & POLLIN)
        read_requests();
    else
        send_rest();
}

void ZmqOutlet::read_requests()
{
    for (int frames = 0; can_read() && (frames < (requests_.empty() ? 64 : 1) || connection_.buffered()); ++frames) {
        if (!frame_ && !(frame_ = read_frame_header(connection_)))
            return;
        ZmqFrame& frame = *frame_;
        if (frame.bytes > longest_request - Index(envelope_.size())) {
            notify_("huge request", frame.bytes, longest_request);
            return end();
        }
        body_.resize(frame.bytes);
        frame.done += connection_.read(body_.data() + frame.done, frame.bytes - frame.done);
        if (frame.done < frame.bytes)
            return;
        if (frame.is_command) {
            unsent_ += answer_to_command(body_);
        } else if (frame.has_more) {
            append_frame_header(envelope_, frame.bytes, true);
            envelope_ += body_;
        } else {
            // GNU Radio's REQ Source states the most items that it wants. The stacks send one byte of any value.
            std::uint32_t most = 0;
            if (frame.bytes == sizeof most)
                std::memcpy(&most, body_.data(), sizeof most);
            const Index wanted = most ? std::min<Index>(most, longest_answer) : longest_answer;
            if (!queues_requests_) // a REQ socket that asks again has given up, and would drop the earlier answer
                requests_.clear();
            requests_.push_back({ std::exchange(envelope_, {}), wanted });
        }
        frame_.reset();
    }
}

double ZmqOutlet::serve(double now)
{
    if (requests_.empty() && unsent_.empty() && queue_.size() && !std::exchange(has_looked_, true))
        read_requests();
    send_rest();
    if (can_answer()) {
        answer();
        idle_at_ = now + idle_seconds;
    }
    if (unsent_.empty() && connection_.buffered())
        read_requests(); // which came with the last one, so no poll will tell of them
    is_idle_ = now >= idle_at_;
    return can_answer() ? now : is_idle_ ? no_alarm : idle_at_;
}

void ZmqOutlet::answer()
{
    auto [envelope, wanted] = std::move(requests_.front());
    requests_.pop_front();
    const SampleQueue::Span ready = queue_.from(0);
    const Index count = std::min(ready.count, wanted), bytes = count * complex_bytes;
    append_frame_header(envelope, bytes, false);
    const auto head = Index(envelope.size());
    const Index sent = connection_.send(envelope.data(), head, ready.samples, bytes, 0);
    if (sent < 0) {
        end();
    } else if (sent < head + bytes) {
        const Index of_samples = std::max<Index>(sent - head, 0);
        unsent_.assign(envelope, std::min(sent, head));
        unsent_.append(reinterpret_cast<const char*>(ready.samples) + of_samples, bytes - of_samples);
    }
    queue_.pop(count);
    has_looked_ = queue_.size();
}

void ZmqOutlet::send_rest()
{
    if (unsent_.empty())
        return;
    sent_bytes_ = connection_.send(unsent_.data(), Index(unsent_.size()), nullptr, 0, sent_bytes_);
    if (sent_bytes_ < 0) {
        end();
    } else if (sent_bytes_ == Index(unsent_.size())) {
        unsent_.clear();
        sent_bytes_ = 0;
    }
}

void ZmqOutlet::end()
{
    hang_up();
    frame_.reset();
    envelope_.clear();
    requests_.clear();
    unsent_.clear();
    sent_bytes_ = 0;
}

} // namespace chanemu
