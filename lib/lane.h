// What one thread needs to turn a stretch of the inputs into outputs.
#pragma once

#include "direct_form.h"
#include "overlap_save.h"

#include <map>

namespace chanemu {

struct Noise {
    std::uint64_t key = 0;
    float amplitude = 0;
};

struct Chunk {
    const float* const* inputs;
    float* const* outputs;
    const History& history;
    const std::vector<Noise>& noise; // of each output
    bool metering;
};

class Lane
{
public:
    explicit Lane(const VectorOps& ops) : ops_(ops), direct_form_(ops) {}

    void load(const std::vector<std::shared_ptr<Stretches>>& responses);
    // Prepares for a chunk of `count` samples, and returns the length of its slices.
    Index choose_forms(Index count);
    // A slice comes out the same whichever lane runs it.
    void run(const Chunk& chunk, Sample from, Sample to);

    std::vector<Meter> meters; // of the inputs and then the outputs

private:
    struct Filter {
        Knots knots;
        OverlapSave::Plan plan;
        double direct_cost;
    };

    void run_slice(const Chunk& chunk, Sample from, Sample to);

    const VectorOps& ops_;
    Knots::Work work_;
    std::vector<Filter> filters_;
    std::vector<Knots*> direct_knots_;
    DirectForm direct_form_;
    std::map<std::pair<Index, Index>, OverlapSave> transforms_; // by group and size
    std::vector<char> filled_;
    Index slice_ = 0;
};

} // namespace chanemu
