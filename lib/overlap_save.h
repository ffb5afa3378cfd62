// Filtering by overlap-save, for all responses that use one transform size. A transmitter's
// transform serves all its links, and a receiver sums its links before the inverse transforms.
#pragma once

#include "history.h"
#include "knots.h"
#include "outputs.h"

namespace chanemu {

class OverlapSave
{
public:
    struct Plan {
        Index size;
        double block_cost;  // rough nanoseconds for one block
        double sample_cost; // and for one sample of a long chunk, knots included
    };
    static Plan cheapest(const Response& response, const VectorOps& ops);

    OverlapSave(Index size, const VectorOps& ops, Knots::Work& work) : fft_(Fft::of_size(size, ops)), work_(work) {}

    void clear();
    void add(Knots& knots);
    bool empty() const { return members_.empty(); }

    void run(const History& history, const Outputs& outputs);

private:
    struct Source { // neighbouring inputs, delayed alike
        Index first_input, inputs, offset;
        Index first_spectrum;
    };
    struct Member {
        Knots* knots;
        Index first_spectrum;
        Interval interval;
    };
    using Members = std::vector<Member>::iterator;

    void transform_inputs(const History& history, Sample from, Index count, float* spectra);
    void receive(Members first, Members last, Interval blocks, const Outputs& outputs);
    Index hop() const { return fft_.size - overlap_; }
    Index block_floats() const { return 2 * fft_.size * spectrum_count_; } // of all inputs' spectra

    const Fft& fft_;
    Knots::Work& work_;
    std::vector<Member> members_; // those of one receiver stand together
    std::vector<Source> sources_;
    Index spectrum_count_ = 0;
    Index pairs_ = 0; // of ports
    Index overlap_ = 0;
    std::vector<const Member*> order_;
    std::vector<Product> products_;
    FloatArray spectra_;
};

} // namespace chanemu
