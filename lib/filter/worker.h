// What one thread needs to turn slices of the inputs into outputs.
#pragma once

#include "filter/common_stage.h"
#include "filter/received_power.h"

namespace chanemu {

struct Noise {
    std::uint64_t key = 0;
    float amplitude = 0;
    const ReceivedPower* follows = nullptr; // if so, the amplitude is against the signal's
};

struct Chunk {
    const float* const* inputs;
    float* const* outputs;
    const History& history;
    const FilterOrder& filter_order;
    const std::vector<Noise>& noise; // of each output
    bool metering;
};

class alignas(64) Worker
{
public:
    Worker(Index thread, Index inputs, Index outputs, const VectorOps& ops)
        : meters(inputs + outputs),
          ops_(ops),
          direct_form_(thread, work_),
          overlap_save_(thread, work_),
          common_stage_(thread, outputs, direct_form_, overlap_save_),
          filled_(outputs)
    {
    }

    void prepare(const Response& response)
    {
        direct_form_.prepare(response);
        common_stage_.prepare(response);
    }
    // A slice comes out the same whichever worker runs it.
    void run(const Chunk& chunk, Sample from, Sample to);

    std::vector<Meter> meters; // of the inputs and then the outputs

private:
    void run_slice(const Chunk& chunk, Sample from, Sample to);
    void add_noise(const Noise& noise, const Outputs& slice, Index port) const;

    const VectorOps& ops_;
    Knots::Work work_;
    DirectForm direct_form_;
    OverlapSave overlap_save_;
    CommonStage common_stage_;
    std::vector<char> filled_;
};

} // namespace chanemu
