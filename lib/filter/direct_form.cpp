#include "filter/direct_form.h"

#include <algorithm>

namespace chanemu {
namespace {

Index input_stride(const TapLayout& layout, Index samples)
{
    return 2 * round_up(layout.span() - 1 + samples + max_lanes, complex_lanes);
}

} // namespace

float* DirectForm::room_for(const Response& response, Index samples)
{
    Index ports = 0;
    for (const Route& route : response.routes)
        ports += response.inputs_of(route);
    return at_least(copies_, ports * input_stride(response.layout, samples));
}

void DirectForm::prepare(const Response& response)
{
    if (response.form.fft)
        room_for(response, response.form.longest_direct);
}

void DirectForm::run(Filter& filter, const History& history, const Outputs& outputs, Index delay)
{
    constexpr Index cached_samples = 1024;
    const Response& response = *filter.response;
    const TapLayout& layout = response.layout;
    const Sample from = outputs.from, to = outputs.to;
    const Index lead = layout.span() - 1, length = lead + (to - from);
    const Index stride = input_stride(layout, to - from);
    float* copy = room_for(response, to - from);
    for (const Route& route : response.routes) {
        for (Index output = 0; output < response.outputs_of(route); ++output)
            outputs.fill(route.first_output + output);
        for (Index input = 0; input < response.inputs_of(route); ++input, copy += stride)
            history.read(route.first_input + input, from - delay - layout.offset - lead, length, copy);
    }

    Knots& knots = filter.knots[thread_];
    for (Sample sample = from; sample < to;) {
        const Interval interval = knots.move_to(sample);
        const Index count = std::min<Sample>(std::min(to, interval.end) - sample, cached_samples);
        const float *before = knots.taps(Knots::before, work_), *after = knots.taps(Knots::after, work_);
        const float* copies = copies_.data() + 2 * (lead + sample - from);
        for (const Route& route : response.routes) {
            const float weight = interval.weight(sample), step = interval.step();
            SparseTaps taps{ nullptr, nullptr, layout.lags.data(), layout.count(), weight, step, route.amplitude };
            for (Index output = 0; output < response.outputs_of(route); ++output) {
                for (Index input = 0; input < response.inputs_of(route); ++input) {
                    const Index pair =
                        route.reverse ? input * response.inputs + output : output * response.inputs + input;
                    taps.before = before + pair * layout.stride();
                    taps.after = response.spacing ? after + pair * layout.stride() : nullptr;
                    response.ops.convolve(taps, copies + input * stride, count,
                                          outputs.at(route.first_output + output, sample));
                }
            }
            copies += response.inputs_of(route) * stride;
        }
        sample += count;
    }
}

} // namespace chanemu
