// The cheapest way to apply a response. Both forms give the same output but for rounding.
#pragma once

#include "taps/tap_layout.h"
#include "vector/fft.h"

namespace chanemu {

struct FilterForm {
    // `spacing` is that of the knots, or 0.
    static FilterForm cheapest(const TapLayout& layout, Index inputs, Index outputs, Index routes, std::int64_t spacing,
                               const VectorOps& ops);

    std::int64_t longest_direct; // chunks up to this length go in direct form, and longer ones by overlap-save
    const Fft* fft;              // null if all go in direct form
    Index overlap;
};

} // namespace chanemu
