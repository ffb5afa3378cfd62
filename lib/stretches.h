// Summing rays is dear. So within a stretch of many knots they are summed at Chebyshev's nodes alone,
// and the knots' taps lie on the polynomial through those. Threads share the stretches that they are in.
#pragma once

#include "response.h"

#include <memory>
#include <mutex>

namespace chanemu {

class Stretches
{
public:
    class Nodes
    {
        friend class Stretches;
        Interval span{};
        std::mutex summing;
        bool summed = false;
        FloatArray taps; // [output][input][node][stride]
    };

    Stretches(const Response& response, const VectorOps& ops) : response_(response), ops_(ops) {}

    const Response& response() const { return response_; }

    // Writes a knot's taps, [output][input][stride], without its envelope. `held` is the calling thread's stretch.
    void taps_at(Sample knot, std::shared_ptr<Nodes>& held, Response::Work& work, FloatArray& taps);

private:
    Interval span_around(Sample knot) const;
    void take_up(const Interval& span, std::shared_ptr<Nodes>& held, Response::Work& work);

    const Response& response_;
    const VectorOps& ops_;
    std::mutex mutex_;
    std::vector<std::weak_ptr<Nodes>> in_use_;
};

} // namespace chanemu
