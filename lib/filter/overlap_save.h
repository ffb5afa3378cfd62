// Filtering by overlap-save, for one group of filters at a time.
#pragma once

#include "filter/filter_order.h"
#include "filter/history.h"
#include "filter/outputs.h"

namespace chanemu {

class OverlapSave
{
public:
    OverlapSave(Index thread, Knots::Work& work) : thread_(thread), work_(work) {}

    void run(const FilterOrder::Group& group, const History& history, const Outputs& outputs);

private:
    using Group = FilterOrder::Group;

    struct Place { // of one filter
        Interval interval;
        const float *before, *after; // spectra
    };
    struct Blend { // of one receiver
        Sample start;
        double step; // 0 if its links all stand still
    };

    Sample move_to(const Group& group, Sample sample);
    Blend list_products(const Group& group, const FilterOrder::Receiver& receiver);
    void transform_inputs(const Group& group, const History& history, Sample from, Index count, Index ahead,
                          float* spectra);
    void receive(const Group& group, Interval blocks, const Outputs& outputs);

    const Index thread_;
    Knots::Work& work_;
    std::vector<Place> places_;
    std::vector<Blend> blends_;
    std::vector<const FilterOrder::Term*> order_;
    std::vector<Product> products_; // of each term
    // The inputs' next samples. Asked for all at once they would overrun the memory's queues, so each output block
    // asks for one port's.
    std::vector<const float*> upcoming_;
    std::size_t upcoming_room_ = 0;
    FloatArray spectra_; // [block][source]
};

} // namespace chanemu
