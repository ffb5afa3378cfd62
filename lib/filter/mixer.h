// Streams the inputs through a set of responses, sums them at the outputs and adds noise.
#pragma once

#include "filter/thread_pool.h"
#include "filter/worker.h"

#include <deque>
#include <limits>

namespace chanemu {

class Mixer
{
public:
    // Threads share a chunk's slices. With one thread no method locks. Buffers are recycled, and are allocated
    // only for more or larger responses than the mixer has had.
    Mixer(const std::vector<Index>& history_depths, Index outputs, Index threads, const VectorOps& ops);

    Index inputs() const { return history_.ports(); }
    Index outputs() const { return static_cast<Index>(noise_.size()); }

    void make_resident() { history_.make_resident(); }

    // Throws std::invalid_argument if the response does not fit the ports or the history. Any thread may call it.
    void check(const Response& response) const;
    // Replaces the responses, which have passed check(). They must cover every sample processed until the next call.
    // The caller keeps each alive until a load() that omits it has returned.
    void load(const std::vector<const Response*>& responses);
    void set_noise(Index output, std::uint64_t key, float amplitude);

    // For the one thread that writes the plan: they throw std::invalid_argument for what does not fit the ports, and
    // the first allocates what the receiver needs.
    void prepare(const Measurement& measurement);
    void check(const MeanGain& gain) const;
    // Makes the receiver's noise follow its signal, until the next set_noise().
    void measure(const Measurement& measurement);
    void set_mean_gain(const MeanGain& gain);
    // Writes the power that each way brings to a receiver that measures. Returns false, and writes none, if none does.
    bool read_powers(double* of_ways, Index ways) const;
    // That process() takes at present.
    Index longest_chunk() const;

    void set_metering(bool on); // off at first
    // Writes the inputs' and then the outputs' meters since the last call, and resets them.
    void take_meters(Meter* into);

    // Inputs and outputs must not overlap.
    void process(const float* const* inputs, float* const* outputs, Index count);
    void skip(Sample count);

private:
    bool is_followed(const ReceivedPower* receiver) const { return noise_[receiver->first_output].follows; }

    const VectorOps& ops_;
    bool metering_ = false;
    History history_;
    std::vector<Noise> noise_;
    std::vector<std::unique_ptr<ReceivedPower>> receivers_; // by their first outputs
    std::vector<ReceivedPower*> in_use_;                    // those that have measured
    Filters filters_;
    FilterOrder filter_order_;
    Interval covered_{ 0, std::numeric_limits<Sample>::max() }; // by all responses
    std::deque<Worker> workers_;
    ThreadPool pool_;
    Index pairs_ = 0; // of ports, in all responses
    Index reach_ = 0; // samples by which a filter may read back
};

} // namespace chanemu
