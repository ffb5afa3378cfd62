#include "response.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace chanemu {
namespace {

// A chord across `angle` radians lies up to angle^2 / 8 inside the circle. Raising both of its ends
// by half of that halves the largest error.
float chord_correction(double cycles_per_sample, Sample spacing)
{
    const double angle = spacing > 1 ? 2 * M_PI * cycles_per_sample * double(spacing) : 0;
    return static_cast<float>(1 + angle * angle / 16);
}

const ResponseSpec& checked(const ResponseSpec& spec)
{
    if (spec.start < 0 || spec.end <= spec.start || spec.spacing < 0 || spec.end > Sample(1) << 62 ||
        spec.spacing > Sample(1) << 40)
        throw std::invalid_argument("a response needs 0 <= start < end and a spacing of 0 or more");
    if (spec.stretch < 0 || spec.stretch > Sample(1) << 50 || (spec.stretch && spec.modulation))
        throw std::invalid_argument("a stretch is 0 or more, and 0 with a modulation");
    if (std::min({ spec.inputs, spec.outputs, spec.paths, spec.rays }) < 1 ||
        std::min(spec.first_input, spec.first_output) < 0)
        throw std::invalid_argument("a response needs ports, paths and rays");
    const Sample knots =
        spec.spacing ? (spec.end + spec.spacing - 1) / spec.spacing - spec.start / spec.spacing + 1 : 1;
    if (spec.envelope.size() != 1 && static_cast<Sample>(spec.envelope.size()) != knots)
        throw std::invalid_argument("the envelope needs one value, or one for each knot");
    if (spec.modulation && spec.modulation->knots() != knots)
        throw std::invalid_argument("the modulation needs values for each knot");
    return spec;
}

} // namespace

Response::Response(ResponseSpec spec, const VectorOps& ops)
    : start(checked(spec).start),
      end(spec.end),
      spacing(spec.spacing),
      stretch(spec.stretch),
      first_input(spec.first_input),
      first_output(spec.first_output),
      inputs(spec.inputs),
      outputs(spec.outputs),
      layout(spec.first_delays, spec.last_delays, spec.paths, ops),
      ops_(ops),
      paths_(spec.paths),
      padded_paths_(round_up(spec.paths, max_lanes)),
      rays_(spec.rays),
      coefficients_(outputs * inputs * rays_ * 2 * padded_paths_),
      changes_(spec.last_coefficients ? coefficients_.size() : 0),
      phase_(rays_ * padded_paths_),
      frequency_(phase_.size()),
      chirp_(phase_.size()),
      envelope_(spec.envelope.size() > 1 ? spec.envelope : std::vector<Complex>{}),
      modulation_(std::move(spec.modulation))
{
    std::vector<Complex> factors(rays_ * paths_, envelope_.empty() ? spec.envelope[0] : 1);
    for (Index path = 0, from = 0; path < paths_; ++path) {
        for (Index ray = 0; ray < rays_; ++ray, ++from) {
            const Index to = ray * padded_paths_ + path;
            phase_[to] = spec.phases.phase[from];
            frequency_[to] = spec.phases.frequency[from];
            chirp_[to] = spec.phases.chirp[from];
            const double middle_frequency = frequency_[to] + chirp_[to] * double(end - start);
            factors[ray * paths_ + path] *= chord_correction(middle_frequency, spacing);
        }
    }
    for (Index pair = 0; pair < outputs * inputs; ++pair) {
        for (Index ray = 0; ray < rays_; ++ray) {
            const Index from = pair * paths_ * rays_ + ray, to = 2 * (pair * rays_ + ray) * padded_paths_;
            const auto fill = [&](float* row, auto value_at) {
                for (Index path = 0; path < paths_; ++path) {
                    const Complex value = times(factors[ray * paths_ + path], value_at(from + path * rays_));
                    row[path] = value.real();
                    row[padded_paths_ + path] = value.imag();
                }
            };
            fill(&coefficients_[to], [&](Index at) { return spec.first_coefficients[at]; });
            if (spec.last_coefficients)
                fill(&changes_[to], [&](Index at) { return spec.last_coefficients[at] - spec.first_coefficients[at]; });
        }
    }
}

Index Response::number_of(Sample knot) const
{
    return knot == start ? 0 : (knot + spacing - 1) / spacing - start / spacing;
}

// A pair's coefficients serve every instant while they are in the cache.
void Response::synthesize(const double* instants, Index count, Work& work, FloatArray& taps) const
{
    const Index all_rays = rays_ * padded_paths_, stride = layout.stride();
    float* const phasors = at_least(work.phasors, 2 * all_rays * count);
    float *gain_re = at_least(work.gains, 2 * padded_paths_), *gain_im = gain_re + padded_paths_;
    const auto phasors_at = [&](Index instant) { return phasors + 2 * all_rays * instant; };
    const auto progress = [&](Index instant) { return instants[instant] / double(end - start); };
    for (Index instant = 0; instant < count; ++instant) {
        ops_.phasors({ phase_.data(), frequency_.data(), chirp_.data() }, instants[instant], all_rays,
                     phasors_at(instant), phasors_at(instant) + all_rays);
        layout.place(progress(instant), work.placements[instant], work.layout);
    }

    const float* factors =
        modulation_ ? modulation_->factors(number_of(start + Sample(instants[0])), ops_, work.factors) : nullptr;
    float* to = at_least(taps, outputs * inputs * count * stride);
    for (Index pair = 0; pair < outputs * inputs; ++pair) {
        const Index at = 2 * all_rays * pair;
        for (Index instant = 0; instant < count; ++instant, to += stride) {
            ops_.sum_rays(&coefficients_[at], changes_.empty() ? nullptr : &changes_[at], float(progress(instant)),
                          phasors_at(instant), phasors_at(instant) + all_rays, rays_, padded_paths_, gain_re, gain_im);
            for (Index path = 0; factors && path < paths_; ++path) {
                const float* factor = factors + 2 * (pair * paths_ + path);
                const Complex gain = times({ gain_re[path], gain_im[path] }, { factor[0], factor[1] });
                gain_re[path] = gain.real();
                gain_im[path] = gain.imag();
            }
            layout.spread(work.placements[instant], gain_re, gain_im, work.layout, to);
        }
    }
}

} // namespace chanemu
