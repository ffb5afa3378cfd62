#include "overlap_save.h"

#include <algorithm>
#include <cmath>

namespace chanemu {
namespace {

// Whole vectors of overlap keep the results aligned.
Index overlap_of(const Response& response) { return round_up(response.layout().span() - 1, complex_lanes); }

auto receiver_of(const Response& response) { return std::pair(response.first_output, response.outputs); }

} // namespace

OverlapSave::Plan OverlapSave::cheapest(const Response& response, const VectorOps& ops)
{
    const Index overlap = overlap_of(response);
    const double pairs = double(response.inputs * response.outputs), sums = response.spacing ? 2 : 1;
    Plan best{ 0, 0, HUGE_VAL };
    for (Index size = 64; size <= std::max<Index>(8 * overlap, 1024); size *= 2) {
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

OverlapSave::OverlapSave(Index size, const VectorOps& ops)
    : ops_(ops), fft_(Fft::of_size(size, ops)), work_(4 * fft_.stride)
{
}

void OverlapSave::clear()
{
    members_.clear();
    sources_.clear();
    spectrum_count_ = overlap_ = 0;
}

void OverlapSave::add(Response& response)
{
    const Index offset = response.layout().offset;
    auto source = std::find_if(sources_.begin(), sources_.end(), [&](const Source& known) {
        return known.first_input == response.first_input && known.inputs == response.inputs &&
               known.offset == offset;
    });
    if (source == sources_.end()) {
        source = sources_.insert(source, { response.first_input, response.inputs, offset, spectrum_count_ });
        spectrum_count_ += response.inputs;
        at_least(spectra_, spectrum_count_ * fft_.stride);
    }
    const auto place = std::find_if(members_.begin(), members_.end(), [&](const Member& member) {
        return receiver_of(*member.response) > receiver_of(response);
    });
    members_.insert(place, { &response, source->first_spectrum, {} });
    overlap_ = std::max(overlap_, overlap_of(response));
}

void OverlapSave::run(const History& history, const Outputs& outputs)
{
    for (Sample from = outputs.from; from < outputs.to;) {
        Sample end = std::min<Sample>(outputs.to, from + fft_.size - overlap_);
        for (Member& member : members_) {
            member.knots = member.response->around(from);
            end = std::min(end, member.knots.end);
        }
        transform_inputs(history, from, end - from);
        for (Members first = members_.begin(); first != members_.end();) {
            const Members last = std::find_if(first, members_.end(), [&](const Member& member) {
                return receiver_of(*member.response) != receiver_of(*first->response);
            });
            receive(first, last, from, end - from, outputs);
            first = last;
        }
        from = end;
    }
    for (const Member& member : members_)
        std::fill_n(outputs.filled + member.response->first_output, member.response->outputs, true);
}

// A part block is padded with zeros, so nothing waits for later samples.
void OverlapSave::transform_inputs(const History& history, Sample from, Index count)
{
    for (const Source& source : sources_) {
        const Sample start = from - source.offset - overlap_;
        for (Index input = 0; input < source.inputs; ++input) {
            // Samples past the block reach only the results that are thrown away.
            const float* window = history.in_chunk(source.first_input + input, start, fft_.size);
            if (!window || !fft_.accepts(window)) {
                history.read(source.first_input + input, start, overlap_ + count, work_.data());
                std::fill(&work_[2 * (overlap_ + count)], &work_[2 * fft_.size], 0.f);
                window = work_.data();
            }
            fft_.forward(window, &spectra_[(source.first_spectrum + input) * fft_.stride]);
        }
    }
}

// Filters with the responses at the block's two ends, and blends the results sample by sample.
void OverlapSave::receive(Members first, Members last, Sample from, Index count, const Outputs& outputs)
{
    const bool moving = std::any_of(first, last, [](const Member& member) { return member.knots.after; });
    float *first_result = work_.data(), *first_sum = first_result + fft_.stride;
    float *end_sum = first_sum + fft_.stride, *end_result = moving ? end_sum + fft_.stride : first_result;

    for (Index output = 0; output < first->response->outputs; ++output) {
        for (Members member = first; member != last; ++member) {
            Response& response = *member->response;
            const Response::Interval& knots = member->knots;
            const float* before = response.spectra(*knots.before, output, fft_);
            const float* after = knots.after ? response.spectra(*knots.after, output, fft_) : before;
            ops_.multiply({ &spectra_[member->first_spectrum * fft_.stride], before, moving ? after : nullptr,
                            response.inputs, fft_.stride, knots.weight(from), knots.weight(from + count) },
                          fft_.size, member != first, first_sum, end_sum);
        }
        fft_.inverse(first_sum, first_result);
        if (moving)
            fft_.inverse(end_sum, end_result);
        const Index port = first->response->first_output + output;
        ops_.blend(first_result + 2 * overlap_, end_result + 2 * overlap_, count, outputs.filled[port],
                   outputs.at(port, from));
    }
}

} // namespace chanemu
