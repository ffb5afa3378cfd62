#include "bridge/radio.h"

#include "bridge/zmq_ports.h"

#include <stdexcept>
#include <utility>

namespace chanemu {
namespace {

constexpr Index read_ahead = 1 << 17;   // samples ready for a receiver; a command is heard only after them
constexpr Index longest_lag = 1 << 18;  // samples; the front must be able to get further ahead than this
constexpr double leaving_seconds = 0.2; // for all the connections of a dying process to end

} // namespace

Radio::Radio(RadioSettings settings, const VectorOps& ops, const NotifyOfPort& notify)
    : sent(settings.transmitters),
      heard(settings.receivers),
      sent_meters(sent.size()),
      heard_meters(heard.size()),
      settings_(std::move(settings)),
      ops_(ops),
      notify_(notify)
{
    if (!settings_.premix.empty() && settings_.premix.size() != heard.size() * heard.size())
        throw std::invalid_argument("the premix does not fit the radio's receivers");
    const auto of_next_port = [&] {
        return [notify, port = Index(ports.size())](const char* event, std::int64_t first, std::int64_t second) {
            notify(port, event, first, second);
        };
    };
    if (settings_.rfsim) {
        if (sent.empty() || heard.empty())
            throw std::invalid_argument("a radio of the rfsimulator has antennas both ways");
        auto port = std::make_unique<RfsimPort>(*settings_.rfsim, sent, heard, ops, of_next_port());
        rfsim_ = port.get();
        ports.push_back(std::move(port));
        return;
    }
    for (SampleQueue& queue : sent)
        ports.push_back(std::make_unique<ZmqInlet>(queue, ops, of_next_port()));
    for (SampleQueue& queue : heard)
        ports.push_back(std::make_unique<ZmqOutlet>(queue, of_next_port()));
}

void Radio::attach(Index port, int descriptor, bool queues_requests)
{
    if (rfsim_ && rfsim_->is_connected()) {
        if (!is_stalled_ && !rfsim_->has_peer_left()) {
            close(descriptor);
            return notify_(port, "second terminal", 0, 0);
        }
        rfsim_->end();
    }
    if (rfsim_ && rfsim_->is_lost)
        start_over();
    ports[port]->attach(descriptor, queues_requests);
}

double Radio::serve(double now)
{
    double alarm = no_alarm;
    if (left_at_ == no_alarm) {
        const bool is_any_full = std::any_of(heard.begin(), heard.end(),
                                             [](const SampleQueue& queue) { return queue.size() >= read_ahead; });
        for (const auto& port : ports) {
            port->is_radio_full = is_any_full;
            alarm = std::min(alarm, port->serve(now));
        }
        if (std::none_of(ports.begin(), ports.end(), [](const auto& port) { return port->is_lost; }))
            return alarm;
        left_at_ = now;
    }
    if (!rfsim_ && now < left_at_ + leaving_seconds)
        return left_at_ + leaving_seconds;
    start_over();
    return now;
}

// What it sent is still heard, and what it had yet to receive is not passed on to its successor.
void Radio::start_over()
{
    bool has_transmitter_left = false, has_receiver = false;
    has_receiver_left_ = false;
    for (Index index = 0; index < Index(ports.size()); ++index) {
        Port& port = *ports[index];
        has_transmitter_left |= port.transmits && port.is_lost;
        has_receiver_left_ |= port.receives && port.is_lost;
        has_receiver |= port.receives && port.is_connected();
        if (std::exchange(port.is_lost, false))
            notify_(index, "lost", 0, 0);
    }
    has_receiver_left_ |= !has_receiver;
    if (has_transmitter_left) {
        Index longest = passed_;
        for (const SampleQueue& queue : sent)
            longest = std::max(longest, queue.size());
        for (SampleQueue& queue : sent)
            queue.push_silence(longest - queue.size());
        leftover_ = longest - passed_;
    }
    if (has_receiver_left_) {
        for (Run& run : runs_)
            run.delivers = false;
        for (SampleQueue& queue : heard)
            queue.pop(queue.size());
    }
    left_at_ = no_alarm;
    is_present = is_stalled_ = false;
    carried = -leftover_;
    notify_(0, "left", 0, 0);
}

bool Radio::is_full(Index receiver) const
{
    const Index size = heard[receiver].size();
    // A radio that reads its antennas one after the other needs more on one while the rest wait.
    return size >= backlog || (size >= read_ahead && std::none_of(ports.begin(), ports.end(),
                                                                  [](const auto& port) { return port->is_hungry(); }));
}

bool Radio::is_ready() const
{
    for (Index receiver = 0; receiver < Index(heard.size()); ++receiver)
        if (is_full(receiver))
            return false;
    if (trails())
        return leftover_ || (rfsim_->is_connected() && !is_stalled_);
    if (!sent.empty())
        return available() > 0;
    return left_at_ == no_alarm &&
           std::any_of(ports.begin(), ports.end(), [](const auto& port) { return port->is_connected(); });
}

bool Radio::lags() const { return trails() && passed_ - sent[0].size() > std::min(rfsim_->read_size(), longest_lag); }

void Radio::review(double now, bool is_excused)
{
    if (trails() && std::exchange(blocks_seen_, rfsim_->blocks()) != rfsim_->blocks()) {
        is_stalled_ = false;
        held_since = no_alarm;
    }
    const bool ready = is_ready();
    held_since = lags() || !(ready || (is_excused && is_present)) ? std::min(held_since, now) : no_alarm;
    if (ready && !is_present && !is_leaving()) {
        is_present = true;
        held_since = lags() ? now : no_alarm;
        notify_(0, "joined", 0, 0);
    }
}

void Radio::count_as_missing(bool goes_on)
{
    is_present = false;
    is_stalled_ = is_stalled_ || lags();
    if (goes_on && trails() && passed_ > sent[0].size())
        rfsim_->write_off(passed_ - sent[0].size());
}

Index Radio::available() const
{
    Index count = leftover_ ? leftover_ : std::numeric_limits<Index>::max();
    if (!trails())
        for (const SampleQueue& queue : sent)
            count = std::min(count, queue.from(passed_).count);
    return count;
}

Radio::Run Radio::next_run(bool takes_part) const
{
    return { 0, takes_part, takes_part && !(leftover_ && has_receiver_left_) };
}

void Radio::pass_front(Run run, Index count)
{
    run.count = count;
    if (!runs_.empty() && runs_.back().takes_part == run.takes_part && runs_.back().delivers == run.delivers)
        runs_.back().count += run.count;
    else
        runs_.push_back(run);
    if (run.takes_part) {
        passed_ += run.count;
        carried += run.count;
        leftover_ = std::max<Index>(leftover_ - run.count, 0);
    }
}

Radio::Run Radio::oldest_run() const
{
    Run run = runs_.empty() ? Run{} : runs_.front();
    if (run.takes_part)
        for (const SampleQueue& queue : sent)
            run.count = std::min(run.count, queue.from(0).count);
    return run;
}

void Radio::pass_back(Index count)
{
    if (runs_.front().takes_part) {
        passed_ -= count;
        for (SampleQueue& queue : sent)
            queue.pop(count);
    }
    if (!(runs_.front().count -= count))
        runs_.pop_front();
}

void Radio::condition(float* const* rows, Index count)
{
    const float gain = settings_.receive_gain;
    for (Index antenna = 0; antenna < Index(heard.size()); ++antenna) {
        float* row = rows[antenna];
        if (gain != 1)
            ops_.scale_and_add(row, gain, nullptr, 0, count);
        ops_.measure(row, count, heard_meters[antenna]);
    }
    if (!settings_.premix.empty())
        premix(rows, count);
}

// In pieces that stay in the cache. It may raise a peak, by less than twice, and what clips then is counted too.
void Radio::premix(float* const* rows, Index count)
{
    constexpr Index piece = 1024; // values
    const auto antennas = Index(heard.size());
    const bool may_clip =
        std::any_of(heard_meters.begin(), heard_meters.end(), [](const Meter& meter) { return meter.peak > 0.5f; });
    unmixed_.resize(antennas * piece);
    for (Index first = 0; first < 2 * count; first += piece) {
        const Index length = std::min(piece, 2 * count - first);
        for (Index antenna = 0; antenna < antennas; ++antenna)
            std::copy_n(rows[antenna] + first, length, unmixed_.data() + antenna * piece);
        for (Index antenna = 0; antenna < antennas; ++antenna) {
            float* row = rows[antenna] + first;
            const float* weights = settings_.premix.data() + antenna * antennas;
            float own = weights[antenna];
            for (Index other = 0; other < antennas; ++other)
                if (other != antenna)
                    ops_.scale_and_add(row, std::exchange(own, 1.f), unmixed_.data() + other * piece, weights[other],
                                       length / 2);
            Meter before, after;
            if (may_clip)
                ops_.measure(row, length / 2, after);
            if (after.clipped) {
                ops_.measure(unmixed_.data() + antenna * piece, length / 2, before);
                heard_meters[antenna].clipped += std::max<std::int64_t>(after.clipped - before.clipped, 0);
            }
        }
    }
}

} // namespace chanemu
