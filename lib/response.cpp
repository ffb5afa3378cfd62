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
    if (std::min({ spec.inputs, spec.outputs, spec.paths, spec.rays }) < 1 ||
        std::min(spec.first_input, spec.first_output) < 0)
        throw std::invalid_argument("a response needs ports, paths and rays");
    const Sample knots =
        spec.spacing ? (spec.end + spec.spacing - 1) / spec.spacing - spec.start / spec.spacing + 1 : 1;
    if (spec.envelope.size() != 1 && static_cast<Sample>(spec.envelope.size()) != knots)
        throw std::invalid_argument("the envelope needs one value, or one for each knot");
    if (!spec.modulation.empty() && Sample(spec.modulation.size()) / (spec.outputs * spec.inputs * spec.paths) != knots)
        throw std::invalid_argument("the modulation needs values for each knot");
    return spec;
}

} // namespace

Response::Response(const ResponseSpec& spec, const VectorOps& ops)
    : start(checked(spec).start),
      end(spec.end),
      spacing(spec.spacing),
      first_input(spec.first_input),
      first_output(spec.first_output),
      inputs(spec.inputs),
      outputs(spec.outputs),
      ops_(ops),
      paths_(spec.paths),
      padded_paths_(round_up(spec.paths, max_lanes)),
      rays_(spec.rays),
      coefficients_(outputs * inputs * rays_ * 2 * padded_paths_),
      changes_(spec.last_coefficients ? coefficients_.size() : 0),
      phase_(rays_ * padded_paths_),
      frequency_(phase_.size()),
      chirp_(phase_.size()),
      envelope_(spec.envelope),
      modulation_(spec.modulation),
      layout_(spec.first_delays, spec.last_delays, spec.paths, ops),
      phasors_(2 * phase_.size()),
      gains_(2 * padded_paths_)
{
    std::vector<float> corrections(paths_ * rays_);
    for (Index path = 0, from = 0; path < paths_; ++path) {
        for (Index ray = 0; ray < rays_; ++ray, ++from) {
            const Index to = ray * padded_paths_ + path;
            phase_[to] = spec.phases.phase[from];
            frequency_[to] = spec.phases.frequency[from];
            chirp_[to] = spec.phases.chirp[from];
            corrections[from] = chord_correction(frequency_[to] + chirp_[to] * double(end - start), spacing);
        }
    }
    for (Index pair = 0, from = 0; pair < outputs * inputs; ++pair) {
        for (Index path = 0; path < paths_; ++path) {
            for (Index ray = 0; ray < rays_; ++ray, ++from) {
                const Index to = 2 * (pair * rays_ + ray) * padded_paths_ + path;
                const float correction = corrections[path * rays_ + ray];
                const Complex first = correction * spec.first_coefficients[from];
                coefficients_[to] = first.real();
                coefficients_[to + padded_paths_] = first.imag();
                if (spec.last_coefficients) {
                    const Complex change = correction * spec.last_coefficients[from] - first;
                    changes_[to] = change.real();
                    changes_[to + padded_paths_] = change.imag();
                }
            }
        }
    }
}

Response::Interval Response::around(Sample sample)
{
    if (spacing == 0) {
        if (knots_[0].sample != start)
            synthesize(knots_[0], start);
        return { start, end, &knots_[0], nullptr };
    }
    const Sample on_grid = sample / spacing * spacing;
    const Sample before = std::max(start, on_grid), after = std::min(end, on_grid + spacing);
    if (knots_[1].sample == before)
        std::swap(knots_[0], knots_[1]);
    if (knots_[0].sample != before)
        synthesize(knots_[0], before);
    if (knots_[1].sample != after)
        synthesize(knots_[1], after);
    return { before, after, &knots_[0], &knots_[1] };
}

Index Response::number_of(Sample knot) const
{
    return knot == start ? 0 : (knot + spacing - 1) / spacing - start / spacing;
}

void Response::synthesize(Knot& knot, Sample sample)
{
    const double elapsed = double(sample - start), progress = elapsed / double(end - start);
    const Index count = rays_ * padded_paths_, stride = layout_.stride();
    float *phasor_re = phasors_.data(), *phasor_im = phasor_re + count;
    float *gain_re = gains_.data(), *gain_im = gain_re + padded_paths_;
    const Complex factor = envelope_[envelope_.size() == 1 ? 0 : number_of(sample)];
    const auto scale = [&](auto factor_of) {
        for (Index path = 0; path < paths_; ++path) {
            const float re = gain_re[path], im = gain_im[path];
            gain_re[path] = re * factor_of(path).real() - im * factor_of(path).imag();
            gain_im[path] = re * factor_of(path).imag() + im * factor_of(path).real();
        }
    };

    ops_.phasors({ phase_.data(), frequency_.data(), chirp_.data() }, elapsed, count, phasor_re, phasor_im);
    layout_.place(progress);
    knot.taps.assign(outputs * inputs * stride, 0.f);
    for (Index pair = 0; pair < outputs * inputs; ++pair) {
        const Index at = 2 * count * pair;
        ops_.sum_rays(&coefficients_[at], changes_.empty() ? nullptr : &changes_[at], float(progress),
                      phasor_re, phasor_im, rays_, padded_paths_, gain_re, gain_im);
        if (factor != 1.f)
            scale([&](Index) { return factor; });
        if (!modulation_.empty()) {
            const Complex* factors = &modulation_[(number_of(sample) * outputs * inputs + pair) * paths_];
            scale([&](Index path) { return factors[path]; });
        }
        layout_.spread(gain_re, gain_im, &knot.taps[pair * stride]);
    }
    knot.sample = sample;
    knot.spectrum_size = 0;
}

const float* Response::taps(const Knot& knot, Index output, Index input) const
{
    return &knot.taps[(output * inputs + input) * layout_.stride() + 2 * TapLayout::margin];
}

const float* Response::spectra(Knot& knot, Index output, const Fft& fft)
{
    if (knot.spectrum_size != fft.size) {
        float* spectra = at_least(knot.spectra, outputs * inputs * fft.stride);
        float* __restrict padded = at_least(padded_taps_, 2 * fft.size); // the gaps stay zero
        const float scale = 1.f / float(fft.size);
        const Index count = layout_.count(), *lags = layout_.lags.data();
        const bool gapless = layout_.span() == count;
        for (Index pair = 0; pair < outputs * inputs; ++pair) {
            const float* stored = taps(knot, pair / inputs, pair % inputs);
            if (gapless) {
                for (Index i = 0; i < 2 * count; ++i)
                    padded[i] = scale * stored[i];
            } else {
                for (Index k = 0; k < count; ++k) {
                    padded[2 * lags[k]] = scale * stored[2 * k];
                    padded[2 * lags[k] + 1] = scale * stored[2 * k + 1];
                }
            }
            fft.forward(padded, spectra + pair * fft.stride);
        }
        knot.spectrum_size = fft.size;
    }
    return &knot.spectra[output * inputs * fft.stride];
}

} // namespace chanemu
