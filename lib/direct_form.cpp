#include "direct_form.h"

#include <algorithm>

namespace chanemu {

void DirectForm::run(Filter& filter, const History& history, const Outputs& outputs)
{
    constexpr Index cached_samples = 1024;
    const Response& response = *filter.response;
    const TapLayout& layout = response.layout;
    const Sample from = outputs.from, to = outputs.to;
    const Index lead = layout.span() - 1, length = lead + (to - from);
    const Index stride = 2 * round_up(length + max_lanes, complex_lanes);
    Index ports = 0;
    for (const Route& route : response.routes)
        ports += response.inputs_of(route);
    float* window = at_least(windows_, ports * stride);
    for (const Route& route : response.routes) {
        for (Index output = 0; output < response.outputs_of(route); ++output)
            outputs.fill(route.first_output + output);
        for (Index input = 0; input < response.inputs_of(route); ++input, window += stride)
            history.read(route.first_input + input, from - layout.offset - lead, length, window);
    }

    Knots& knots = filter.knots[thread_];
    for (Sample sample = from; sample < to;) {
        const Interval interval = knots.move_to(sample);
        const Index count = std::min<Sample>(std::min(to, interval.end) - sample, cached_samples);
        const float *before = knots.taps(Knots::before, work_), *after = knots.taps(Knots::after, work_);
        const float* windows = windows_.data() + 2 * (lead + sample - from);
        for (const Route& route : response.routes) {
            SparseTaps taps{ nullptr, nullptr, layout.lags.data(), layout.count(), interval.weight(sample),
                             interval.step(), route.amplitude };
            for (Index output = 0; output < response.outputs_of(route); ++output) {
                for (Index input = 0; input < response.inputs_of(route); ++input) {
                    const Index pair =
                        route.reverse ? input * response.inputs + output : output * response.inputs + input;
                    taps.before = before + pair * layout.stride();
                    taps.after = response.spacing ? after + pair * layout.stride() : nullptr;
                    response.ops.convolve(taps, windows + input * stride, count,
                                          outputs.at(route.first_output + output, sample));
                }
            }
            windows += response.inputs_of(route) * stride;
        }
        sample += count;
    }
}

} // namespace chanemu
