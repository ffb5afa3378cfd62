// Where the filters put one slice of the output. The first to reach a port stores, and later ones add.
#pragma once

#include "taps/response.h"

#include <algorithm>

namespace chanemu {

struct Outputs {
    float* const* samples; // of each port, from sample `origin` on
    Sample origin;
    Sample from, to; // the slice
    char* filled;    // for each port

    float* at(Index port, Sample sample) const { return samples[port] + 2 * (sample - origin); }

    // For a filter that can only add.
    void fill(Index port) const
    {
        if (!filled[port])
            std::fill(at(port, from), at(port, to), 0.f);
        filled[port] = true;
    }
};

} // namespace chanemu
