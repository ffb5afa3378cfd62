#include "taps/response.h"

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

void multiply(const float* factors, Index count, float* __restrict gains)
{
    for (Index i = 0; i < 2 * count; i += 2) {
        const Complex product = times({ gains[i], gains[i + 1] }, { factors[i], factors[i + 1] });
        gains[i] = product.real();
        gains[i + 1] = product.imag();
    }
}

// What the taps hold of the common delay: a fraction of a sample, and its glide from one knot to the next.
double most_shift(const ResponseSpec& spec)
{
    const double length = double(spec.end - spec.start);
    const double between_knots = spec.spacing ? std::min(double(spec.spacing), length) : length;
    return spec.common_delay ? 1 + spec.common_delay->steepest(length) * between_knots : 0;
}

void check_common(const ResponseSpec& spec)
{
    for (const auto& cubic : { spec.common_delay, spec.common_phase })
        if (cubic && (!cubic->is_finite() || spec.routes.size() != 1))
            throw std::invalid_argument("a common delay or phase needs finite terms and one route");
    if (!spec.common_delay)
        return;
    if (!(spec.common_delay->greatest(double(spec.end - spec.start)) <= 1 << 26))
        throw std::invalid_argument("a common delay is too long");
    if (!spec.spacing || spec.polynomial_span || !(most_shift(spec) <= 2))
        throw std::invalid_argument("a common delay needs knots within a sample's glide, and no polynomial");
}

const ResponseSpec& checked(const ResponseSpec& spec)
{
    if (spec.start < 0 || spec.end <= spec.start || spec.spacing < 0 || spec.end > Sample(1) << 62 ||
        spec.spacing > Sample(1) << 40)
        throw std::invalid_argument("a response needs 0 <= start < end and a spacing of 0 or more");
    if (spec.polynomial_span < 0 || spec.polynomial_span > Sample(1) << 50 || (spec.polynomial_span && spec.modulation))
        throw std::invalid_argument("a polynomial's span is 0 or more, and 0 with a modulation");
    if (std::min({ spec.inputs, spec.outputs, spec.paths, spec.rays }) < 1)
        throw std::invalid_argument("a response needs ports, paths and rays");
    if (spec.routes.empty() || spec.routes.size() > 2)
        throw std::invalid_argument("a response needs one route or two");
    for (const Route& route : spec.routes)
        if (std::min(route.first_input, route.first_output) < 0)
            throw std::invalid_argument("a route names a negative port");
    const Sample knots =
        spec.spacing ? (spec.end + spec.spacing - 1) / spec.spacing - spec.start / spec.spacing + 1 : 1;
    if (spec.envelope.size() != 1 && static_cast<Sample>(spec.envelope.size()) != knots)
        throw std::invalid_argument("the envelope needs one value, or one for each knot");
    if (spec.modulation && spec.modulation->knots() != knots)
        throw std::invalid_argument("the modulation needs values for each knot");
    check_common(spec);
    return spec; // NOLINT(bugprone-return-const-ref-from-parameter): the constructor's own argument
}

} // namespace

Response::Response(ResponseSpec spec, const VectorOps& ops)
    : start(checked(spec).start),
      end(spec.end),
      spacing(spec.spacing),
      polynomial_span(spec.polynomial_span),
      routes(spec.routes),
      inputs(spec.inputs),
      outputs(spec.outputs),
      common_delay(spec.common_delay),
      common_phase(spec.common_phase),
      layout(spec.first_delays, spec.last_delays, spec.paths, most_shift(spec), ops),
      form(FilterForm::cheapest(layout, inputs, outputs, static_cast<Index>(routes.size()), spacing, ops)),
      ops(ops),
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

// Pairs of ports go in batches, whose coefficients serve every instant while they are in the cache.
void Response::synthesize(const double* instants, Index count, Work& work, float* taps, double shift) const
{
    const RayPhases phases{ phase_.data(), frequency_.data(), chirp_.data() };
    if (count == polynomial_nodes && rays_ == 1 && layout.is_gliding()) {
        const PairRays rays{ coefficients_.data(), changes_.empty() ? nullptr : changes_.data(), padded_paths_,
                             pairs() };
        work.node_sums.sum(layout, phases, rays, instants, double(end - start), ops, taps);
        return;
    }
    constexpr Index batch = 32;
    const Index all_rays = rays_ * padded_paths_, stride = layout.stride();
    float *phasor_re = at_least(work.phasors, 2 * all_rays), *phasor_im = phasor_re + all_rays;
    const Index gain_stride = 2 * padded_paths_;
    float* gains = at_least(work.gains, moment_sums * gain_stride);
    const float* factors =
        modulation_ ? modulation_->factors(number_of(start + Sample(instants[0])), ops, work.factors) : nullptr;

    for (Index first = 0; first < pairs(); first += batch) {
        for (Index instant = 0; instant < count; ++instant) {
            const double progress = instants[instant] / double(end - start);
            ops.phasors(phases, instants[instant], all_rays, phasor_re, phasor_im);
            layout.place(progress, shift, work.layout);
            for (Index pair = first, end_pair = std::min(first + batch, pairs()); pair < end_pair;) {
                const Index left = end_pair - pair, together = left >= 4 ? 4 : left >= 2 ? 2 : 1;
                for (Index k = 0; k < together; ++k) {
                    const Index at = 2 * all_rays * (pair + k);
                    ops.sum_rays(&coefficients_[at], changes_.empty() ? nullptr : &changes_[at], float(progress),
                                 phasor_re, phasor_im, rays_, padded_paths_, gains + k * gain_stride);
                    if (factors)
                        multiply(factors + 2 * (pair + k) * paths_, paths_, gains + k * gain_stride);
                }
                layout.spread(together, gains, gain_stride, work.layout, &taps[(pair * count + instant) * stride],
                              count * stride);
                pair += together;
            }
        }
    }
}

} // namespace chanemu
