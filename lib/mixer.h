// Streams the inputs through a set of responses, sums them at the outputs and adds noise.
#pragma once

#include "direct_form.h"
#include "overlap_save.h"

#include <map>

namespace chanemu {

class Mixer
{
public:
    Mixer(const std::vector<Index>& history_depths, Index outputs, const VectorOps& ops);

    Index inputs() const { return history_.ports(); }
    Index outputs() const { return static_cast<Index>(noise_.size()); }

    // Replaces the responses. They must cover every sample processed until the next call.
    void load(const std::vector<std::shared_ptr<Response>>& responses);
    void set_noise(Index output, std::uint64_t key, float amplitude);

    // The inputs' and then the outputs' meters since the last call. Without `go_on` they then rest.
    std::vector<Meter> take_meters(bool go_on);

    // Inputs and outputs must not overlap.
    void process(const float* const* inputs, float* const* outputs, Index count);
    void skip(Sample count);

private:
    struct Route {
        std::shared_ptr<Response> response;
        OverlapSave::Plan plan;
        double direct_cost;
    };
    struct Noise {
        std::uint64_t key = 0;
        float amplitude = 0;
    };

    void choose_forms(Index count);

    const VectorOps& ops_;
    History history_;
    std::vector<Noise> noise_;
    std::vector<Route> routes_;
    std::vector<Response*> direct_responses_;
    DirectForm direct_form_;
    std::map<Index, OverlapSave> transforms_; // by size
    std::vector<Meter> meters_;
    std::vector<char> filled_;
    Index slice_ = 0;
};

} // namespace chanemu
