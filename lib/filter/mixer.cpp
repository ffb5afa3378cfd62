#include "filter/mixer.h"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <utility>

namespace chanemu {
namespace {

constexpr Index most_threads = 64;
constexpr Index most_feeds = 1 << 20;
constexpr Sample longest_window = Sample(1) << 40;
constexpr Index least_work = 1 << 16; // samples times pairs of ports that repay waking a thread

} // namespace

Mixer::Mixer(const std::vector<Index>& history_depths, Index outputs, Index threads, const VectorOps& ops)
    : ops_(ops),
      history_(history_depths),
      noise_(outputs),
      receivers_(outputs),
      filters_(threads),
      filter_order_(inputs(), outputs)
{
    if (threads < 1 || threads > most_threads)
        throw std::invalid_argument("the number of threads is out of range");
    for (Index worker = 0; worker < threads; ++worker)
        workers_.emplace_back(worker, inputs(), outputs, ops);
    in_use_.reserve(outputs);
}

void Mixer::check(const Response& response) const
{
    if (&response.ops != &ops_)
        throw std::invalid_argument("a response was made for another vector variant");
    for (const Route& route : response.routes) {
        if (route.first_input > inputs() - response.inputs_of(route) ||
            route.first_output > outputs() - response.outputs_of(route))
            throw std::invalid_argument("a response names a port that the mixer lacks");
        for (Index input = 0; input < response.inputs_of(route); ++input)
            if (response.longest_offset() + response.layout.span() > history_.depth(route.first_input + input))
                throw std::invalid_argument("a response reaches further back than the history");
    }
}

void Mixer::load(const std::vector<const Response*>& responses)
{
    filter_order_.forget();
    filters_.load(responses);
    covered_ = { 0, std::numeric_limits<Sample>::max() };
    pairs_ = 0;
    Index offset = 0, span = 0;
    for (const Response* response : responses) {
        workers_[0].prepare(*response); // which takes the short chunks
        covered_ = { std::max(covered_.start, response->start), std::min(covered_.end, response->end) };
        pairs_ += response->pairs() * static_cast<Index>(response->routes.size());
        offset = std::max(offset, response->longest_offset());
        span = std::max(span, response->layout.span());
    }
    reach_ = offset + span + max_lanes;
}

void Mixer::set_noise(Index output, std::uint64_t key, float amplitude)
{
    if (output < 0 || output >= outputs())
        throw std::invalid_argument("the mixer has no such output");
    noise_[output] = { key, amplitude };
}

void Mixer::prepare(const Measurement& measurement)
{
    const auto [first_output, ports, feeds, window, since] = measurement;
    if (first_output < 0 || ports < 1 || first_output > outputs() - ports)
        throw std::invalid_argument("a measurement is planned for outputs that the stream lacks");
    if (feeds < 1 || feeds > most_feeds || window < PowerBlock::size || window > longest_window || since < 0)
        throw std::invalid_argument("a measurement's sizes are out of range");
    if (!receivers_[first_output])
        receivers_[first_output] = std::make_unique<ReceivedPower>(measurement);
}

void Mixer::check(const MeanGain& gain) const
{
    if (gain.first_output < 0 || gain.first_output >= outputs() || gain.input < 0 || gain.input >= inputs() ||
        gain.feed < 0 || gain.start < 0 || gain.end <= gain.start)
        throw std::invalid_argument("a mean gain names a port that the stream lacks, or no samples");
    for (const double flight : { gain.first_flight, gain.last_flight })
        if (!(flight >= 0 && flight <= double(std::max<Index>(history_.depth(gain.input) - PowerBlock::size, 0))))
            throw std::invalid_argument("a mean gain reaches further back than its input's history");
}

void Mixer::measure(const Measurement& measurement)
{
    ReceivedPower* receiver = receivers_[measurement.first_output].get();
    receiver->set_since(measurement.since);
    for (Index port = 0; port < measurement.outputs; ++port)
        noise_[measurement.first_output + port].follows = receiver;
    if (std::find(in_use_.begin(), in_use_.end(), receiver) == in_use_.end())
        in_use_.push_back(receiver);
}

void Mixer::set_mean_gain(const MeanGain& gain)
{
    if (noise_[gain.first_output].follows && receivers_[gain.first_output])
        receivers_[gain.first_output]->set_gain(gain);
}

bool Mixer::read_powers(double* of_ways, Index ways) const
{
    bool has_any = false;
    for (const ReceivedPower* receiver : in_use_) {
        if (is_followed(receiver)) {
            if (!std::exchange(has_any, true))
                std::fill_n(of_ways, ways, 0.0);
            receiver->add_powers(of_ways);
        }
    }
    return has_any;
}

Index Mixer::longest_chunk() const
{
    const bool measures = std::any_of(in_use_.begin(), in_use_.end(), [&](auto* each) { return is_followed(each); });
    return measures ? ReceivedPower::longest_chunk : std::numeric_limits<Index>::max();
}

void Mixer::set_metering(bool on) { metering_ = on; }

void Mixer::take_meters(Meter* into)
{
    std::fill_n(into, inputs() + outputs(), Meter{});
    for (Worker& worker : workers_) {
        for (Index port = 0; port < inputs() + outputs(); ++port) {
            const Meter meter = std::exchange(worker.meters[port], {});
            into[port].energy += meter.energy;
            into[port].peak = std::max(into[port].peak, meter.peak);
            into[port].clipped += meter.clipped;
        }
    }
}

void Mixer::process(const float* const* inputs, float* const* outputs, Index count)
{
    const Sample start = history_.now(), end = start + count;
    if (covered_.start > start || covered_.end < end)
        throw std::invalid_argument("a response does not cover the samples asked for");

    filter_order_.arrange(filters_.loaded(), count);
    history_.offer(inputs, count);
    for (ReceivedPower* receiver : in_use_)
        if (is_followed(receiver))
            receiver->process(history_, count);
    const Chunk chunk{ inputs, outputs, history_, filter_order_, noise_, metering_ };
    const Index slice = filter_order_.slice;
    const Index threads = static_cast<Index>(workers_.size());
    const Index workers = std::clamp<Index>(std::min(count * pairs_ / least_work, count / slice), 1, threads);
    if (workers == 1) {
        workers_[0].run(chunk, start, end);
        history_.remember(count);
    } else {
        // If the first job can take all slices that read the past, it renews the past beside the other jobs.
        const bool early = reach_ <= slice;
        const Sample first = (start + (early ? reach_ - 1 : 0)) / slice;
        pool_.share(workers, first, (end + slice - 1) / slice, [&](Index worker, Sample job) {
            workers_[worker].run(chunk, job == first ? start : job * slice, std::min(end, (job + 1) * slice));
            if (early && job == first)
                history_.remember(count);
        });
        if (!early)
            history_.remember(count);
    }
    history_.advance(count);
}

void Mixer::skip(Sample count)
{
    if (count < 0 || count > (Sample(1) << 62) - history_.now())
        throw std::invalid_argument("the count to skip is out of range");
    history_.offer(nullptr, 0);
    for (ReceivedPower* receiver : in_use_)
        receiver->skip(history_, count);
    history_.remember(count);
    history_.advance(count);
}

} // namespace chanemu
