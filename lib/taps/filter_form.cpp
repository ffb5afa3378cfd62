#include "taps/filter_form.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace chanemu {
namespace {

// Costs are rough nanoseconds. This one is for a sample of a pair of ports.
double direct_cost(const TapLayout& layout, std::int64_t spacing, const VectorOps& ops)
{
    const double per_tap = (spacing ? 1.8 : 1.1) / double(ops.lanes);
    // The loop makes `lanes` samples at a time, however close the knots are.
    const double waste = spacing ? double(round_up(spacing, ops.lanes)) / double(spacing) : 1;
    return waste * per_tap * double(layout.count() + 3);
}

} // namespace

FilterForm FilterForm::cheapest(const TapLayout& layout, Index inputs, Index outputs, Index routes,
                                std::int64_t spacing, const VectorOps& ops)
{
    const Index overlap = round_up(layout.span() - 1, max_lanes); // whole vectors keep the results aligned
    const double pairs = double(inputs * outputs), sums = spacing ? 2 : 1;
    const double transforms = routes == 1 ? inputs + sums * outputs : (1 + sums) * double(inputs + outputs);
    Index best_size = 0;
    double best_block = 0, best_sample = HUGE_VAL;
    const Index largest = std::max<Index>(8 * overlap, 1024);
    for (Index size = Fft::smallest; size <= largest; size = Fft::size_after(size, ops)) {
        if (size <= overlap)
            continue;
        const double hop = double(size - overlap), transform = Fft::cost(size, ops);
        const double block =
            transforms * (transform + 0.1 * size) + routes * pairs * sums * size * (0.06 + 1.0 / ops.lanes);
        const double sample =
            spacing ? (std::ceil(spacing / hop) * block + pairs * transform) / double(spacing) : block / hop;
        // In a network only links of one size share transforms, so close knots favour the size of their interval.
        const bool one_block = size <= 512 && spacing && spacing <= hop && spacing > best_size - overlap;
        if (sample < (one_block ? 1.2 : 1) * best_sample) {
            best_size = size;
            best_block = block;
            best_sample = sample;
        }
    }
    const double direct = routes * pairs * direct_cost(layout, spacing, ops);
    if (direct <= best_sample)
        return { std::numeric_limits<std::int64_t>::max(), nullptr, overlap };
    return { std::int64_t(best_block / direct), &Fft::of_size(best_size, ops), overlap };
}

} // namespace chanemu
