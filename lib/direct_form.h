// Filtering tap by tap: the cheaper way for short or sparse responses and for tiny chunks.
#pragma once

#include "history.h"
#include "knots.h"
#include "outputs.h"

namespace chanemu {

class DirectForm
{
public:
    explicit DirectForm(const VectorOps& ops) : ops_(ops) {}

    // Rough nanoseconds for one sample of every port.
    static double cost(const Response& response, const VectorOps& ops);

    void run(Knots& knots, const History& history, const Outputs& outputs);

private:
    const VectorOps& ops_;
    FloatArray windows_;
};

} // namespace chanemu
