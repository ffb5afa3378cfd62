#include "filter/common_stage.h"

#include <algorithm>

namespace chanemu {
namespace {

constexpr Index cached_piece = 1536; // samples, which are turned while they are in the first-level cache

Index piece_room(const Response& response)
{
    return std::max(cached_piece, response.form.fft ? response.form.fft->size : 0);
}

Index row_floats(const Response& response) { return 2 * piece_room(response); }

} // namespace

void CommonStage::prepare(const Response& response)
{
    if (response.stands_apart())
        at_least(filtered_, response.outputs_of(response.routes[0]) * row_floats(response));
}

void CommonStage::run(const FilterOrder::Apart& apart, const History& history, const Outputs& outputs)
{
    const Response& response = *apart.filter->response;
    const Index first = response.routes[0].first_output, ports = response.outputs_of(response.routes[0]);
    prepare(response);
    const Index hop = apart.group ? apart.group->fft->size - apart.group->overlap : 1;
    const Index longest = piece_room(response) / hop * hop;

    Knots& knots = apart.filter->knots[thread_];
    for (Sample from = outputs.from, to; from < outputs.to; from = to) {
        to = std::min({ outputs.to, knots.move_to(from).end, from + longest });
        for (Index port = first; port < first + ports; ++port) { // the first to reach a port works in its place
            rows_[port] =
                outputs.filled[port] ? &filtered_[(port - first) * row_floats(response)] : outputs.at(port, from);
            filled_[port] = false;
        }
        filter(apart, knots.whole_delay(), history, { rows_.data(), from, from, to, filled_.data() });
        const Cubic phase = response.common_phase.value_or(Cubic{}).from(double(from - response.start));
        for (Index port = first; port < first + ports; ++port)
            response.ops.rotate(phase.terms.data(), rows_[port], to - from, outputs.filled[port],
                                outputs.at(port, from));
    }
    std::fill_n(outputs.filled + first, ports, true);
}

void CommonStage::filter(const FilterOrder::Apart& apart, Index delay, const History& history, const Outputs& piece)
{
    if (!apart.group) {
        direct_form_.run(*apart.filter, history, piece, delay);
        return;
    }
    FilterOrder::Group group = *apart.group;
    FilterOrder::Source source = *group.sources.first;
    source.offset += delay;
    group.sources = { &source, &source + 1 };
    overlap_save_.run(group, history, piece);
}

} // namespace chanemu
