#include "overlap_save.h"

#include <algorithm>
#include <cmath>

namespace chanemu {
namespace {

// Where the knots' spectra outgrow the second-level cache, an output takes several blocks while its own are there.
constexpr Index cached_bins = 1 << 15, batched_blocks = 4;

// Whole vectors of overlap keep the results aligned.
Index overlap_of(const Response& response) { return round_up(response.layout.span() - 1, max_lanes); }

auto receiver_of(const Knots* knots) { return std::pair(knots->route.first_output, knots->outputs); }

} // namespace

OverlapSave::Plan OverlapSave::cheapest(const Response& response, const VectorOps& ops)
{
    const Index overlap = overlap_of(response);
    const double pairs = double(response.inputs * response.outputs), sums = response.spacing ? 2 : 1;
    Plan best{ 0, 0, HUGE_VAL };
    for (Index size = Fft::smallest; size <= std::max<Index>(8 * overlap, 1024); size *= 2) {
        if (size <= overlap)
            continue;
        const double hop = double(size - overlap), transform = Fft::cost(size, ops);
        const double block = (response.inputs + sums * response.outputs) * (transform + 0.1 * size) +
                             pairs * sums * size * (0.06 + 1.0 / ops.lanes);
        const double spacing = double(response.spacing);
        const double sample =
            spacing ? (std::ceil(spacing / hop) * block + pairs * transform) / spacing : block / hop;
        if (sample < best.sample_cost)
            best = { size, block, sample };
    }
    return best;
}

void OverlapSave::clear()
{
    members_.clear();
    sources_.clear();
    spectrum_count_ = pairs_ = overlap_ = 0;
}

void OverlapSave::add(Knots& knots)
{
    const Response& response = knots.response();
    const Index offset = response.layout.offset;
    auto source = std::find_if(sources_.begin(), sources_.end(), [&](const Source& known) {
        return known.first_input == knots.route.first_input && known.inputs == knots.inputs &&
               known.offset == offset;
    });
    if (source == sources_.end()) {
        source = sources_.insert(source, { knots.route.first_input, knots.inputs, offset, spectrum_count_ });
        spectrum_count_ += knots.inputs;
    }
    const auto place = std::find_if(members_.begin(), members_.end(), [&](const Member& member) {
        return receiver_of(member.knots) > receiver_of(&knots);
    });
    members_.insert(place, { &knots, source->first_spectrum, {} });
    overlap_ = std::max(overlap_, overlap_of(response));
    pairs_ += response.inputs * response.outputs;
}

void OverlapSave::run(const History& history, const Outputs& outputs)
{
    const Index blocks = pairs_ * fft_.size >= cached_bins ? batched_blocks : 1;
    at_least(spectra_, blocks * block_floats());
    // Receivers that share only some of their ports must all add to those.
    for (Index k = 1, reached = 0; k < static_cast<Index>(members_.size()); ++k) {
        const auto earlier = receiver_of(members_[k - 1].knots), receiver = receiver_of(members_[k].knots);
        reached = std::max(reached, earlier.first + earlier.second);
        for (Index port = receiver.first; receiver != earlier && port < reached; ++port)
            outputs.fill(port);
    }
    for (Sample from = outputs.from; from < outputs.to;) {
        Sample end = std::min<Sample>(outputs.to, from + blocks * hop());
        for (Member& member : members_) {
            member.interval = member.knots->move_to(from);
            end = std::min(end, member.interval.end);
        }
        float* spectra = spectra_.data();
        for (Sample block = from; block < end; block += hop(), spectra += block_floats())
            transform_inputs(history, block, std::min<Sample>(hop(), end - block), spectra);
        for (Members first = members_.begin(); first != members_.end();) {
            const Members last = std::find_if(first, members_.end(), [&](const Member& member) {
                return receiver_of(member.knots) != receiver_of(first->knots);
            });
            receive(first, last, { from, end }, outputs);
            first = last;
        }
        from = end;
    }
    for (const Member& member : members_) {
        const auto [first_output, ports] = receiver_of(member.knots);
        std::fill_n(outputs.filled + first_output, ports, true);
    }
}

// A part block is padded with zeros, so nothing waits for later samples.
void OverlapSave::transform_inputs(const History& history, Sample from, Index count, float* spectra)
{
    const Index wanted = overlap_ + count, length = round_up(wanted, max_lanes);
    float* work = at_least(work_.transform, fft_.work_floats());
    for (const Source& source : sources_) {
        const Sample start = from - source.offset - overlap_;
        for (Index input = 0; input < source.inputs; ++input) {
            // Samples past the block reach only the results that are thrown away.
            const float* samples = history.in_chunk(source.first_input + input, start, length);
            Window window{ samples, length, samples ? samples + 2 * length : nullptr };
            if (!samples) {
                float* copy = work + fft_.work_floats() / 2;
                history.read(source.first_input + input, start, wanted, copy);
                std::fill(copy + 2 * wanted, copy + 2 * length, 0.f);
                window.samples = copy;
            }
            fft_.forward(window, work, spectra + 2 * fft_.size * source.first_spectrum, input, source.inputs);
        }
    }
}

// Filters with the knots on both sides of the block, and blends the results sample by sample. Links with
// other knots are summed from the longest interval to the shortest, so that no rounding error is magnified.
void OverlapSave::receive(Members first, Members last, Interval blocks, const Outputs& outputs)
{
    order_.clear();
    const auto longer = [](const Member* a, const Member* b) { return a->interval.length() > b->interval.length(); };
    for (Members member = first; member != last; ++member)
        order_.insert(std::upper_bound(order_.begin(), order_.end(), &*member, longer), &*member);
    products_.clear();
    const Interval* reached = nullptr;
    for (const Member* member : order_) {
        Knots& knots = *member->knots;
        const bool moving = knots.response().spacing;
        const Interval& interval = member->interval;
        const bool rebases = moving && reached && (reached->start != interval.start || reached->end != interval.end);
        products_.push_back({ 2 * fft_.size * member->first_spectrum, knots.spectra(Knots::before, fft_),
                              knots.spectra(moving ? Knots::after : Knots::before, fft_), knots.inputs,
                              rebases, rebases ? reached->weight(interval.start) : 0,
                              rebases ? reached->weight(interval.end) : 0 });
        if (moving)
            reached = &interval;
    }

    const float step = reached ? reached->step() : 0;
    const auto [first_output, ports] = receiver_of(first->knots);
    for (Index port = first_output; port < first_output + ports; ++port) {
        const float* spectra = spectra_.data();
        for (Sample block = blocks.start; block < blocks.end; block += hop(), spectra += block_floats()) {
            const Index count = std::min<Sample>(hop(), blocks.end - block);
            const float weight = reached ? reached->weight(block) : 0;
            fft_.receive({ spectra, products_.data(), static_cast<Index>(products_.size()), weight, step, overlap_,
                           count, bool(outputs.filled[port]), outputs.at(port, block) },
                         work_.transform.data());
        }
        for (Product& product : products_) {
            product.before += 2 * fft_.size * product.inputs;
            product.after += 2 * fft_.size * product.inputs;
        }
    }
}

} // namespace chanemu
