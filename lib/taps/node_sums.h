// Taps at all the nodes of a polynomial at once, for gliding paths of one ray each, as StoRM's are.
//
// The paths are taken tap by tap, two neighbours at a time: they mostly share a cluster, and so a tap. The moments of
// tap_layout.h then stay in registers.
#pragma once

#include "taps/tap_layout.h"

namespace chanemu {

// One thread's scratch, for any response.
class NodeSums
{
public:
    // `instants` rise, and count from the start of a response that lasts `duration` samples.
    // The taps are [pair][node][stride].
    void sum(const TapLayout& layout, RayPhases phases, const PairRays& rays, const double* instants, double duration,
             const VectorOps& ops, float* taps);

private:
    void queue(std::int32_t twin, std::int32_t from);

    SpanPaths paths_{};
    FloatArray values_, work_;
    std::vector<std::int32_t> ranges_, twins_;
    // Each tap has a list of the twins that start there next: its first twin, and each twin's follower.
    std::vector<std::int32_t> firsts_, followers_;
};

} // namespace chanemu
