#include "filter/overlap_save.h"

#include <algorithm>
#include <limits>

namespace chanemu {
namespace {

// Where the knots' spectra outgrow the second-level cache, an output takes several blocks while its own are there.
constexpr Index cached_bytes = 768 << 10, batched_blocks = 4;

Index hop_of(const FilterOrder::Group& group) { return group.fft->size - group.overlap; }
Index block_floats(const FilterOrder::Group& group) { return 2 * group.fft->size * group.spectra; }

} // namespace

void OverlapSave::run(const Group& group, const History& history, const Outputs& outputs)
{
    const Index hop = hop_of(group), batch = group.knot_bytes >= cached_bytes ? batched_blocks : 1;
    at_least(spectra_, batch * block_floats(group));
    at_least(work_.transform, group.fft->work_floats());
    make_room(upcoming_, upcoming_room_ = batch * group.outputs);
    for (const FilterOrder::Receiver& receiver : group.receivers)
        for (Index port = 0; receiver.shares_ports && port < receiver.outputs; ++port)
            outputs.fill(receiver.first_output + port);

    for (Sample from = outputs.from; from < outputs.to;) {
        for (const Sample end = std::min(outputs.to, move_to(group, from)); from < end;) {
            const Interval blocks{ from, std::min(end, from + batch * hop) };
            float* spectra = spectra_.data();
            upcoming_.clear();
            for (Sample block = from; block < blocks.end; block += hop, spectra += block_floats(group))
                transform_inputs(group, history, block, std::min<Sample>(hop, end - block), (batch - 1) * hop, spectra);
            receive(group, blocks, outputs);
            from = blocks.end;
        }
    }
    for (const FilterOrder::Receiver& receiver : group.receivers)
        std::fill_n(outputs.filled + receiver.first_output, receiver.outputs, true);
}

// Returns the next knot of any filter.
Sample OverlapSave::move_to(const Group& group, Sample sample)
{
    Sample end = std::numeric_limits<Sample>::max();
    Place* place = at_least(places_, group.filters.size());
    for (Filter* filter : group.filters) {
        Knots& knots = filter->knots[thread_];
        *place = { knots.move_to(sample), knots.spectra(Knots::before, work_), knots.spectra(Knots::after, work_) };
        end = std::min(end, place++->interval.end);
    }
    at_least(products_, group.terms.size());
    at_least(order_, group.terms.size());
    Blend* blend = at_least(blends_, group.receivers.size());
    for (const FilterOrder::Receiver& receiver : group.receivers)
        *blend++ = list_products(group, receiver);
    return end;
}

// Links with other knots are summed from the longest interval to the shortest, so that no rounding error is magnified.
OverlapSave::Blend OverlapSave::list_products(const Group& group, const FilterOrder::Receiver& receiver)
{
    ArrayView<const FilterOrder::Term*> order{ order_.data(), order_.data() };
    for (const FilterOrder::Term& term : receiver.terms) {
        auto place = order.last++;
        const Sample length = places_[term.filter].interval.length();
        for (; place != order.first && places_[place[-1]->filter].interval.length() < length; --place)
            place[0] = place[-1];
        *place = &term;
    }
    const Index spectrum_floats = 2 * group.fft->size, leaf_floats = group.fft->leaf_floats();
    Product* product = &products_[receiver.terms.first - group.terms.first];
    const Interval* reached = nullptr;
    for (const FilterOrder::Term* term : order) {
        const Response& response = *group.filters.first[term->filter]->response;
        const auto& [interval, before, after] = places_[term->filter];
        const bool reverse = term->route->reverse;
        const bool rebases =
            response.spacing && reached && (reached->start != interval.start || reached->end != interval.end);
        const Index set_floats = spectrum_floats * response.inputs;
        *product++ = { spectrum_floats * term->first_spectrum,
                       response.inputs_of(*term->route),
                       before,
                       after,
                       reverse ? leaf_floats : set_floats,
                       reverse ? set_floats : leaf_floats,
                       response.inputs,
                       rebases,
                       rebases ? reached->weight(interval.start) : 0,
                       rebases ? reached->weight(interval.end) : 0 };
        if (response.spacing)
            reached = &interval;
    }
    return reached ? Blend{ reached->start, 1 / double(reached->length()) } : Blend{};
}

// A part block is padded with zeros, so nothing waits for later samples.
void OverlapSave::transform_inputs(const Group& group, const History& history, Sample from, Index count, Index ahead,
                                   float* spectra)
{
    const Fft& fft = *group.fft;
    const Index wanted = group.overlap + count, length = round_up(wanted, max_lanes);
    float* work = work_.transform.data();
    for (const FilterOrder::Source& source : group.sources) {
        const Sample start = from - source.offset - group.overlap;
        for (Index input = 0; input < source.inputs; ++input) {
            // Samples past the block reach only the results that are thrown away.
            const float* samples = history.in_place(source.first_input + input, start, length);
            InputBlock input_block{ samples, length, source.amplitude, nullptr };
            if (input + 1 < source.inputs)
                input_block.next = history.in_place(source.first_input + input + 1, start, length);
            if (const float* next = history.in_place(source.first_input + input, start + wanted + ahead, 1)) {
                if (upcoming_.size() < upcoming_room_)
                    upcoming_.push_back(next);
                else
                    input_block.next = next;
            }
            if (!samples) {
                float* copy = work + fft.work_floats() / 2;
                history.read(source.first_input + input, start, wanted, copy);
                std::fill(copy + 2 * wanted, copy + 2 * length, 0.f);
                input_block.samples = copy;
            }
            fft.forward(input_block, work, spectra + 2 * fft.size * source.first_spectrum, input, source.inputs);
        }
    }
}

// Filters with the knots on both sides of each block, and blends the results sample by sample.
void OverlapSave::receive(const Group& group, Interval blocks, const Outputs& outputs)
{
    const Index hop = hop_of(group);
    const Blend* blend = blends_.data();
    auto next = upcoming_.begin();
    for (const FilterOrder::Receiver& receiver : group.receivers) {
        const Product* products = &products_[receiver.terms.first - group.terms.first];
        for (Index output = 0; output < receiver.outputs; ++output) {
            const Index port = receiver.first_output + output;
            const float* spectra = spectra_.data();
            for (Sample block = blocks.start; block < blocks.end; block += hop, spectra += block_floats(group))
                group.fft->receive({ spectra, products, receiver.terms.size(), output,
                                     float(double(block - blend->start) * blend->step), float(blend->step),
                                     group.overlap, std::min<Sample>(hop, blocks.end - block),
                                     bool(outputs.filled[port]), outputs.at(port, block),
                                     next != upcoming_.end() ? *next++ : nullptr },
                                   work_.transform.data());
        }
        ++blend;
    }
}

} // namespace chanemu
