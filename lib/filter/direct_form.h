// Filtering tap by tap: the cheaper way for short or sparse responses and for tiny chunks.
#pragma once

#include "filter/filters.h"
#include "filter/history.h"
#include "filter/outputs.h"

namespace chanemu {

class DirectForm
{
public:
    DirectForm(Index thread, Knots::Work& work) : thread_(thread), work_(work) {}

    // A short chunk may come at any time, and must find its memory there.
    void prepare(const Response& response);
    // The inputs are read `delay` samples further back than the response's layout says.
    void run(Filter& filter, const History& history, const Outputs& outputs, Index delay = 0);

private:
    float* room_for(const Response& response, Index samples);

    const Index thread_;
    Knots::Work& work_;
    FloatArray copies_; // [route][input]
};

} // namespace chanemu
