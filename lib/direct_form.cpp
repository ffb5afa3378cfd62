#include "direct_form.h"

#include <algorithm>

namespace chanemu {

double DirectForm::cost(const Response& response, const VectorOps& ops)
{
    const double per_tap = (response.spacing ? 1.8 : 1.1) / double(ops.lanes);
    // The loop makes `lanes` samples at a time, however close the knots are.
    const double waste = response.spacing ? double(round_up(response.spacing, ops.lanes)) / response.spacing : 1;
    return double(response.inputs * response.outputs) * waste * per_tap * double(response.layout.count() + 3);
}

void DirectForm::run(Knots& knots, const History& history, const Outputs& outputs)
{
    const Response& response = knots.response();
    const Sample from = outputs.from, to = outputs.to;
    for (Index output = 0; output < knots.outputs; ++output)
        outputs.fill(knots.route.first_output + output);
    const TapLayout& layout = response.layout;
    const Index lead = layout.span() - 1, length = lead + (to - from);
    const Index stride = 2 * round_up(length + max_lanes, complex_lanes);
    float* windows = at_least(windows_, knots.inputs * stride);
    for (Index input = 0; input < knots.inputs; ++input)
        history.read(knots.route.first_input + input, from - layout.offset - lead, length, windows + input * stride);

    constexpr Index cached_samples = 1024;
    for (Sample sample = from; sample < to;) {
        const Interval interval = knots.move_to(sample);
        const Index count = std::min<Sample>(std::min(to, interval.end) - sample, cached_samples);
        SparseTaps taps{ nullptr, nullptr, layout.lags.data(), layout.count(), interval.weight(sample),
                         interval.step() };
        for (Index output = 0; output < knots.outputs; ++output) {
            for (Index input = 0; input < knots.inputs; ++input) {
                taps.before = knots.taps(Knots::before, output, input);
                taps.after = response.spacing ? knots.taps(Knots::after, output, input) : nullptr;
                ops_.convolve(taps, windows + input * stride + 2 * (lead + sample - from), count,
                              outputs.at(knots.route.first_output + output, sample));
            }
        }
        sample += count;
    }
}

} // namespace chanemu
