#include "filter/worker.h"

#include <algorithm>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace chanemu {
namespace {

// Denormal numbers, as in the tail of a filtered burst, cost x86 a hundred cycles each.
struct FlushDenormals {
#ifdef __SSE2__
    const unsigned saved = _mm_getcsr();
    FlushDenormals() { _mm_setcsr(saved | 0x8040); }
    ~FlushDenormals() { _mm_setcsr(saved); }
#endif
};

} // namespace

void Worker::run(const Chunk& chunk, Sample from, Sample to)
{
    [[maybe_unused]] const FlushDenormals flush;
    for (Sample end; from < to; from = end) {
        end = std::min(to, (from / chunk.filter_order.slice + 1) * chunk.filter_order.slice);
        run_slice(chunk, from, end);
    }
}

void Worker::run_slice(const Chunk& chunk, Sample from, Sample to)
{
    const Sample start = chunk.history.now();
    const Index inputs = chunk.history.ports(), outputs = static_cast<Index>(chunk.noise.size());
    std::fill(filled_.begin(), filled_.end(), false);
    const Outputs slice{ chunk.outputs, start, from, to, filled_.data() };
    for (const FilterOrder::Group& group : chunk.filter_order.groups)
        overlap_save_.run(group, chunk.history, slice);
    for (Filter* filter : chunk.filter_order.direct)
        direct_form_.run(*filter, chunk.history, slice);
    for (Index port = 0; port < outputs; ++port) {
        slice.fill(port);
        if (const Noise& noise = chunk.noise[port]; noise.amplitude != 0)
            ops_.add_noise(noise.key, from, noise.amplitude, to - from, slice.at(port, from));
    }
    for (Index port = 0; chunk.metering && port < inputs + outputs; ++port)
        ops_.measure(port < inputs ? chunk.inputs[port] + 2 * (from - start) : slice.at(port - inputs, from), to - from,
                     meters[port]);
}

} // namespace chanemu
