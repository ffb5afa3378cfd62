#include "bridge/exchange.h"

#include <chrono>
#include <stdexcept>
#include <utility>

namespace chanemu {
namespace {

constexpr Index piece_samples = 1 << 13; // so that the meters find the outputs in the cache

} // namespace

double monotonic_seconds()
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

Exchange::Exchange(ExchangeSettings given, const VectorOps& ops)
    : settings(std::move(given)), ops_(ops), pace_(settings.sample_rate)
{
    if (settings.longest_step < 1 || settings.level_interval < 1)
        throw std::invalid_argument("an exchange's steps need samples");
    for (const RadioSettings& each : settings.radios) {
        const auto number = Index(radios.size());
        radios.emplace_back(each, ops, [this, number](Index port, const char* event, auto first, auto second) {
            notices.push_back({ number, port, event, first, second });
        });
        rows_.emplace_back(each.receivers);
    }
    for (const auto* antennas : { &settings.inputs, &settings.front_outputs, &settings.back_outputs }) {
        for (const auto [radio, index] : *antennas) {
            const RadioSettings* own = radio < 0 ? nullptr : &settings.radios.at(radio);
            if (own && (index < 0 || index >= (antennas == &settings.inputs ? own->transmitters : own->receivers)))
                throw std::invalid_argument("a port names an antenna that its radio lacks");
        }
    }
    const bool any_trails = std::any_of(radios.begin(), radios.end(), [](const Radio& each) { return each.trails(); });
    longest_lead_ = any_trails ? backlog / 2 : backlog / 8;
    runs_.resize(radios.size());
    zeros_.resize(2 * settings.longest_step);
}

bool Exchange::carry(const Channel& front, const Channel& back, Sample until, double seconds)
{
    double now = monotonic_seconds(), alarm = serve(now);
    const double deadline = now + seconds;
    const auto in_pieces = [&](auto advance, Index piece) {
        Index done = 0;
        while (const Index count = advance(std::min(piece, settings.longest_step - done)))
            done += count;
        return done;
    };
    is_starved_ = false;
    for (bool has_rung = false; !has_rung && !is_starved_ && now < deadline && back_ < until;) {
        const bool is_busy = can_advance(now, true);
        if (!notices.empty() || !levels.empty())
            break;
        if (settings.keeps_real_time && now < pace_.due())
            alarm = std::min(alarm, pace_.due());
        has_rung = sleep(is_busy ? 0 : std::min(alarm, deadline) - now);
        // A terminal is to have its samples, and a transmitter its next request, before the back's work.
        if (in_pieces([&](Index most) { return advance_front(front, most); },
                      front ? piece_samples : settings.longest_step))
            serve(now);
        in_pieces([&](Index most) { return advance_back(back, std::min(most, until - back_)); }, piece_samples);
        now = monotonic_seconds();
        alarm = serve(now);
    }
    return !is_starved_;
}

void Exchange::wait(double seconds)
{
    const double now = monotonic_seconds();
    double alarm = std::min(serve(now), now + seconds);
    if (settings.keeps_real_time && now < pace_.due())
        alarm = std::min(alarm, pace_.due());
    sleep(can_advance(now, false) || !notices.empty() ? 0 : alarm - now);
}

double Exchange::serve(double now)
{
    double alarm = no_alarm;
    for (Radio& radio : radios)
        alarm = std::min(alarm, radio.serve(now));
    return alarm;
}

// And then reads what has come. Returns whether the bell or a signal has ended the sleep.
bool Exchange::sleep(double seconds)
{
    watched_.assign(1, { settings.bell, POLLIN, 0 });
    for (const Radio& radio : radios) {
        for (const auto& port : radio.ports) {
            const short events = port->awaited();
            watched_.push_back({ events ? port->descriptor() : -1, events, 0 });
        }
    }
    if (poll(watched_.data(), watched_.size(), int(std::ceil(1e3 * std::max(seconds, 0.0)))) < 0)
        return true;
    const double now = monotonic_seconds();
    auto watched = watched_.begin();
    for (const Radio& radio : radios)
        for (const auto& port : radio.ports)
            if ((++watched)->revents)
                port->handle(watched->revents, now);
    return watched_[0].revents;
}

// How far the stream may go for a radio whose part in it is yet to be settled.
Index Exchange::allowed_by(const Radio& radio) const
{
    if (radio.is_ready())
        return radio.available();
    return radio.is_present || !settings.fills_missing ? 0 : settings.longest_step;
}

// Also notes who joins, and who holds up the stream.
Index Exchange::front_count(double now)
{
    const bool is_back_held = std::any_of(radios.begin(), radios.end(), [&](const Radio& radio) {
        return radio.skips_front() ? front_ > back_ && !allowed_by(radio) : radio.lags();
    });
    Index count = std::min(settings.longest_step, longest_lead_ - (front_ - back_));
    bool has_anyone = false;
    for (Radio& radio : radios) {
        radio.review(now, is_back_held && !radio.skips_front());
        has_anyone = has_anyone || radio.is_ready();
        if (!radio.skips_front())
            count = std::min(count, allowed_by(radio));
    }
    if (settings.keeps_real_time)
        count = std::min(count, pace_.allowed(now));
    return has_anyone ? std::min(count, settings.level_interval - front_ % settings.level_interval) : 0;
}

Index Exchange::back_count() const
{
    Index count =
        std::min({ settings.longest_step, front_ - back_, settings.level_interval - back_ % settings.level_interval });
    for (const Radio& radio : radios)
        count = std::min(count, radio.skips_front() ? allowed_by(radio) : radio.oldest_run().count);
    return count;
}

Index Exchange::advance_front(const Channel& channel, Index most)
{
    const double now = monotonic_seconds();
    Index count = std::min(front_count(now), most);
    if (count <= 0)
        return 0;
    for (std::size_t number = 0; number < radios.size(); ++number)
        runs_[number] = radios[number].next_run(!radios[number].skips_front() && radios[number].is_ready());
    if (!(count = apply(channel, true, count)))
        return 0;
    for (std::size_t number = 0; number < radios.size(); ++number)
        if (!radios[number].skips_front())
            radios[number].pass_front(runs_[number], count);
    pace_.count(count, now);
    if ((front_ += count) % settings.level_interval == 0)
        read_meters(true);
    return count;
}

Index Exchange::advance_back(const Channel& channel, Index most)
{
    Index count = std::min(back_count(), most);
    if (count <= 0)
        return 0;
    for (std::size_t number = 0; number < radios.size(); ++number) {
        const Radio& radio = radios[number];
        runs_[number] = radio.skips_front() ? radio.next_run(radio.is_ready()) : radio.oldest_run();
    }
    if (!(count = apply(channel, false, count)))
        return 0;
    for (std::size_t number = 0; number < radios.size(); ++number) {
        Radio& radio = radios[number];
        const bool is_metered = settings.meters_inputs && runs_[number].takes_part;
        for (std::size_t antenna = 0; is_metered && antenna < radio.sent.size(); ++antenna)
            ops_.measure(radio.sent[antenna].from(0).samples, count, radio.sent_meters[antenna]);
        if (radio.skips_front())
            radio.pass_front(runs_[number], count);
        radio.pass_back(count);
    }
    if ((back_ += count) % settings.level_interval == 0)
        read_meters(false);
    return count;
}

// The channel reads from the radios' queues, and writes into them. Returns how many samples it has taken.
Index Exchange::apply(const Channel& channel, bool is_front, Index count)
{
    std::size_t spares = 0;
    const auto spare_row = [&] {
        if (spares == unused_.size())
            unused_.emplace_back(2 * settings.longest_step);
        return unused_[spares++].data();
    };
    const auto is_served = [&](Index number) { return number >= 0 && radios[number].trails() == is_front; };
    const auto row_of = [&](Index number, Index antenna) {
        return runs_[number].delivers ? radios[number].heard[antenna].reserve(count) : spare_row();
    };

    for (auto& rows : rows_)
        std::fill(rows.begin(), rows.end(), nullptr);
    if (channel) {
        inputs_.clear();
        for (const auto [number, antenna] : settings.inputs) {
            if (number < 0 || !runs_[number].takes_part || (is_front && radios[number].trails()))
                inputs_.push_back(zeros_.data());
            else
                inputs_.push_back(is_front ? radios[number].input_at_front(antenna)
                                           : radios[number].sent[antenna].from(0).samples);
        }
        outputs_.clear();
        for (const auto [number, antenna] : is_front ? settings.front_outputs : settings.back_outputs)
            outputs_.push_back(is_served(number) ? rows_[number][antenna] = row_of(number, antenna) : spare_row());
        const Index offered = std::exchange(count, channel(inputs_.data(), outputs_.data(), count));
        is_starved_ = is_starved_ || count < offered;
    }
    for (Index number = 0; number < Index(radios.size()); ++number) {
        if (!is_served(number))
            continue;
        std::vector<float*>& rows = rows_[number];
        for (Index antenna = 0; antenna < Index(rows.size()); ++antenna)
            if (!rows[antenna]) // no link reaches it
                std::fill_n(rows[antenna] = row_of(number, antenna), 2 * count, 0.f);
        radios[number].condition(rows.data(), count);
        for (SampleQueue& queue : radios[number].heard)
            queue.push(runs_[number].delivers ? count : 0);
    }
    return count;
}

void Exchange::read_meters(bool is_front)
{
    const auto read = [&](Index number, bool is_received, std::vector<Meter>& meters) {
        Meter loudest;
        for (Meter& meter : meters) {
            loudest = { std::max(loudest.energy, meter.energy), std::max(loudest.peak, meter.peak),
                        loudest.clipped + meter.clipped };
            meter = {};
        }
        levels.push_back({ number, is_received, is_front ? front_ : back_, loudest });
    };
    for (Index number = 0; number < Index(radios.size()); ++number) {
        if (!is_front)
            read(number, false, radios[number].sent_meters);
        if (radios[number].trails() == is_front)
            read(number, true, radios[number].heard_meters);
    }
}

} // namespace chanemu
