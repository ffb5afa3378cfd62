#include "bridge/rfsim_port.h"

#include <cmath>

namespace chanemu {
namespace {

// A terminal starts up to one read before its first timestamp, and takes a clock of 0 for none.
constexpr Sample first_timestamp = 1 << 24;
// Samples of all antennas. The receiver of March 2024 keeps 460,800, and a block must not overrun those it has to read.
constexpr Index longest_written = 1 << 17;
constexpr float largest_gain_db = 200;

} // namespace

void RfsimPort::attach(int descriptor, bool)
{
    connection_.open(descriptor);
    if (settings_.is_server) {
        has_clock_ = true;
        next_read_ = next_written_ = written_off_ = last_end_ = first_timestamp;
        std::fill_n(start_block(first_timestamp, 1), 2 * heard_.size(), 0);
    }
}

short RfsimPort::awaited() const
{
    return short((can_read() ? POLLIN : 0) | (sent_bytes_ < outgoing_bytes_ ? POLLOUT : 0));
}

void RfsimPort::handle(short events, double)
{
    if (events & ~POLLOUT)
        read_blocks();
}

Index RfsimPort::unfinished_bytes() const
{
    return header_ ? header_bytes(settings_.layout) + read_bytes_ : connection_.buffered();
}

void RfsimPort::read_blocks()
{
    // With few exceptions a radio sends a block at a time, so after one the poll is asked for the next.
    for (bool is_first = true; is_connected() && can_read() && (is_first || connection_.buffered()); is_first = false) {
        if (!header_ && !read_header())
            break;
        if (!header_ || !fill_gap() || !read_payload(*header_))
            break;
        const RfsimHeader header = *header_;
        header_.reset();
        read_bytes_ = 0;
        accept(header);
    }
    if (connection_.has_ended()) {
        if (const Index bytes = unfinished_bytes())
            notify_("cut block", bytes, 0);
        if (!longest_)
            notify_("no blocks", 0, 0);
        end();
    }
}

bool RfsimPort::read_header()
{
    const unsigned char* bytes = connection_.peek(header_bytes(settings_.layout));
    if (!bytes)
        return false;
    const RfsimHeader header = parsed_header(bytes, settings_.layout);
    connection_.pass(header_bytes(settings_.layout));
    RfsimFault fault = header_fault(header, Index(sent_.size()));
    if (!fault.event && has_clock_) {
        // A terminal of a satellite cell moves its timestamps by the round trip, which is up to 0.55 s.
        const Sample step = Sample(header.timestamp) - next_read_;
        const Sample longest_step = std::max(Sample(settings_.sample_rate), backlog);
        if (step > longest_step || Sample(header.timestamp) < last_end_ - longest_step)
            fault = { step > 0 ? "leap" : "leap back", std::abs(step), longest_step };
    }
    if (fault.event)
        fail(fault.event, fault.found, fault.expected);
    else
        header_ = header;
    return !fault.event;
}

// As far as there is room, so that a gap takes no more memory than samples do. Returns whether it is closed.
bool RfsimPort::fill_gap()
{
    const Sample gap = has_clock_ && header_ ? Sample(header_->timestamp) - next_read_ : 0;
    const Index count = std::clamp<Sample>(gap, 0, std::min(backlog - sent_[0].size(), longest_written));
    for (SampleQueue& queue : sent_)
        queue.push_silence(count);
    next_read_ += count;
    blocks_ += count > 0;
    return count >= gap;
}

bool RfsimPort::read_payload(const RfsimHeader& header)
{
    const Index antennas = header.antennas;
    const Index bytes = gain_bytes(settings_.layout, antennas) + header.samples * antennas * rfsim_sample_bytes;
    if (Index(incoming_.size()) < bytes / 2)
        incoming_.resize(bytes / 2);
    if (read_bytes_ < bytes)
        read_bytes_ += connection_.read(reinterpret_cast<char*>(incoming_.data()) + read_bytes_, bytes - read_bytes_);
    return read_bytes_ == bytes;
}

void RfsimPort::accept(const RfsimHeader& header)
{
    const auto timestamp = Sample(header.timestamp);
    const Index antennas = header.antennas, samples = header.samples;
    blocks_ += timestamp + samples > last_end_;
    last_end_ = timestamp + samples;
    if (!has_clock_) {
        has_clock_ = true;
        next_read_ = next_written_ = written_off_ = timestamp;
        // The server reads behind what it has written, and waits there until it learns that we were silent till now.
        if (timestamp > 0)
            std::fill_n(start_block(timestamp - 1, 1), 2 * heard_.size(), 0);
        if (samples == 1)
            return;
    }
    longest_ = std::max(longest_, samples);
    // The server of March 2024 repeats its opening block to all clients when another one connects.
    const Index late = std::min<Sample>(next_read_ - timestamp, samples);
    if (std::min(last_end_, next_read_) > std::max(timestamp, written_off_) && samples > 1)
        notify_("backwards", next_read_ - timestamp, late);

    scales_.assign(antennas, 0);
    if (settings_.layout == RfsimLayout::gains)
        std::memcpy(scales_.data(), incoming_.data(), gain_bytes(settings_.layout, antennas));
    for (float& scale : scales_) {
        if (!(scale <= largest_gain_db))
            return fail("gain", 0, std::int64_t(largest_gain_db));
        scale = std::pow(10.f, scale / 20) / settings_.full_scale;
    }
    const Index count = samples - late;
    const std::int16_t* values = incoming_.data() + gain_bytes(settings_.layout, antennas) / 2;
    const bool interleaves = settings_.layout == RfsimLayout::interleaved;
    for (Index antenna = 0; count && antenna < antennas; ++antenna) {
        const Index first = interleaves ? late * antennas + antenna : antenna * samples + late;
        read_antenna(ops_, values + 2 * first, interleaves ? antennas : 1, count, scales_[antenna],
                     sent_[antenna].reserve(count));
        sent_[antenna].push(count);
    }
    next_read_ += count;
}

void RfsimPort::write_off(Index count)
{
    for (SampleQueue& queue : sent_)
        queue.push_silence(count);
    written_off_ = next_read_ += count;
}

double RfsimPort::serve(double now)
{
    // No poll tells of a gap that is still to be filled, or of bytes that were read with the last header.
    const auto has_work_in_hand = [&] {
        if (!is_connected() || !can_read())
            return false;
        if (!header_)
            return connection_.buffered() >= header_bytes(settings_.layout);
        return connection_.buffered() || (has_clock_ && Sample(header_->timestamp) > next_read_);
    };
    const bool had_work = has_work_in_hand();
    if (had_work)
        read_blocks();
    while (is_connected() && has_clock_ && (sent_bytes_ < outgoing_bytes_ || heard_[0].size())) {
        if (sent_bytes_ == outgoing_bytes_)
            encode();
        sent_bytes_ = connection_.send(outgoing_.data(), outgoing_bytes_, nullptr, 0, sent_bytes_);
        if (sent_bytes_ < 0) // it has gone, but what it sent is still to be read
            sent_bytes_ = outgoing_bytes_;
        if (sent_bytes_ < outgoing_bytes_)
            break;
    }
    return had_work ? now : no_alarm;
}

// Returns where its samples go.
std::int16_t* RfsimPort::start_block(Sample timestamp, Index count)
{
    const auto antennas = Index(heard_.size());
    const Index head = header_bytes(settings_.layout), gains = gain_bytes(settings_.layout, antennas);
    sent_bytes_ = 0;
    outgoing_bytes_ = head + gains + count * antennas * rfsim_sample_bytes;
    if (Index(outgoing_.size()) < outgoing_bytes_ / 2)
        outgoing_.resize(outgoing_bytes_ / 2);
    const RfsimHeader header{ std::uint32_t(count), std::uint32_t(antennas), std::uint64_t(timestamp) };
    std::memcpy(outgoing_.data(), &header, head);
    std::fill_n(outgoing_.data() + head / 2, gains / 2, 0); // 0 dB
    return outgoing_.data() + (head + gains) / 2;
}

void RfsimPort::encode()
{
    const auto antennas = Index(heard_.size());
    Index count = longest_written / antennas;
    for (const SampleQueue& queue : heard_)
        count = std::min(count, queue.from(0).count);
    const bool interleaves = settings_.layout == RfsimLayout::interleaved;
    std::int16_t* values = start_block(next_written_, count);
    for (Index antenna = 0; antenna < antennas; ++antenna) {
        const Index first = interleaves ? antenna : antenna * count;
        write_antenna(ops_, heard_[antenna].from(0).samples, count, values + 2 * first, interleaves ? antennas : 1);
        heard_[antenna].pop(count);
    }
    next_written_ += count;
}

// After a bad header there is no telling where the next block starts.
void RfsimPort::fail(const char* event, std::int64_t found, std::int64_t expected)
{
    notify_(event, found, expected);
    end();
}

void RfsimPort::end()
{
    hang_up();
    has_clock_ = false;
    header_.reset();
    longest_ = read_bytes_ = outgoing_bytes_ = sent_bytes_ = 0;
}

} // namespace chanemu
