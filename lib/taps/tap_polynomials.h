// Summing rays is dear. So within a span of many knots they are summed at Chebyshev's nodes alone,
// and the knots' taps lie on the polynomial through those. Threads share the spans that they are in.
#pragma once

#include "taps/buffer_pool.h"
#include "taps/response.h"

#include <array>
#include <mutex>

namespace chanemu {

class TapPolynomials
{
public:
    // A knot's taps as a weighted sum of those at the nodes.
    struct Mixture {
        const float* taps; // [output][input][node][stride], or null if the knot is in no span
        std::array<float, polynomial_nodes> weights;
    };

    explicit TapPolynomials(Index threads) : nodes_(threads > 1 ? threads + 2 : 1), held_(threads) {}

    void attach(const Response& response, BufferPool& pool);
    void detach(BufferPool& pool);

    // Holds until the same thread's next call.
    Mixture mixture_at(Sample knot, Index thread, Response::Work& work);

private:
    struct Nodes {
        Sample start = -1; // of their span
        Index holders = 0;
        std::mutex summing;
        bool summed = false;
        float* taps = nullptr;
    };

    Interval span_around(Sample knot) const;
    void take_up(const Interval& span, Nodes*& held, Response::Work& work);
    std::unique_lock<std::mutex> lock_if_shared(std::mutex& mutex) const;

    const Response* response_ = nullptr;
    std::mutex mutex_;
    std::vector<Nodes> nodes_; // for each thread, and some for spans that one has left and another will reach
    std::vector<Nodes*> held_; // by each thread
};

} // namespace chanemu
