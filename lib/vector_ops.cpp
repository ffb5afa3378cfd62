#include "noise.h"
#include "transforms.h"

namespace chanemu {
namespace {

void phasors(RayPhases rays, double t, Index count, float* re, float* im)
{
    for (Index first = 0; first < count; first += lanes) {
        const Split z = turn(wrapped([&](Index lane) {
            const Index ray = first + lane;
            return rays.phase[ray] + t * (rays.frequency[ray] + t * rays.chirp[ray]);
        }));
        store(re + first, z.re);
        store(im + first, z.im);
    }
}

void sum_rays(const float* coefficient, const float* change, float progress, const float* phasor_re,
              const float* phasor_im, Index rays, Index paths, float* gain_re, float* gain_im)
{
    for (Index path = 0; path < paths; path += lanes) {
        Floats re_re{}, im_im{}, re_im{}, im_re{};
        for (Index ray = 0; ray < rays; ++ray) {
            const Index at = 2 * ray * paths + path;
            Floats re = load(coefficient + at), im = load(coefficient + at + paths);
            if (change) {
                re += progress * load(change + at);
                im += progress * load(change + at + paths);
            }
            const Floats cosine = load(phasor_re + ray * paths + path);
            const Floats sine = load(phasor_im + ray * paths + path);
            re_re += re * cosine;
            im_im += im * sine;
            re_im += re * sine;
            im_re += im * cosine;
        }
        store(gain_re + path, re_re - im_im);
        store(gain_im + path, re_im + im_re);
    }
}

void spread(const float* gain_re, const float* gain_im, const float* rows, const Index* start,
            Index paths, float* taps)
{
    for (Index path = 0; path < paths; ++path) {
        const Floats gain = repeat_complex(gain_re[path], gain_im[path]);
        const float* row = rows + 2 * row_taps * path;
        float* to = taps + 2 * start[path];
        for (Index i = 0; i < 2 * row_taps; i += lanes)
            store(to + i, load(to + i) + gain * load(row + i));
    }
}

void place_glides(const Glide* glides, double progress, Index paths, Index* start, float* powers)
{
    for (Index path = 0; path < paths; ++path) {
        const double delay = glides[path].first + progress * glides[path].change;
        const Index whole = static_cast<Index>(delay), held = whole < glides[path].most ? whole : glides[path].most;
        start[path] = glides[path].start + held;
        const Floats x = Floats{} + static_cast<float>(delay - double(held) - 0.5), one = Floats{} + 1;
        for (Index i = 0; i < 2 * sinc_terms; i += lanes) {
            const Words term = (lane_index + static_cast<std::uint32_t>(i)) / 2;
            store(powers + 2 * sinc_terms * path + i,
                  (term & 1 ? x : one) * (term & 2 ? x * x : one) * (term & 4 ? (x * x) * (x * x) : one));
        }
    }
}

void add_moments(const float* gain_re, const float* gain_im, const float* powers, const Index* start, Index paths,
                 float* moments)
{
    constexpr Index jump = 21; // neighbours share a cluster and a tap, and would wait for each other
    for (Index first = 0; first < jump; ++first) {
        for (Index path = first; path < paths; path += jump) {
            const Floats gain = repeat_complex(gain_re[path], gain_im[path]);
            float* to = moments + 2 * sinc_terms * start[path];
            for (Index i = 0; i < 2 * sinc_terms; i += lanes)
                store(to + i, load(to + i) + gain * load(powers + 2 * sinc_terms * path + i));
        }
    }
}

void spread_moments(float* moments, const Index* starts, Index count, const float* polynomials, float* taps)
{
    for (Index k = 0; k < count; ++k) {
        float *sums = moments + 2 * sinc_terms * starts[k], *to = taps + 2 * starts[k];
        Floats terms[sinc_terms];
        for (Index term = 0; term < sinc_terms; ++term)
            terms[term] = repeat_complex(sums + 2 * term);
        for (Index i = 0; i < 2 * sinc_terms; i += lanes)
            store(sums + i, Floats{});
        for (Index i = 0; i < 2 * sinc_taps; i += lanes) {
            Floats weights{};
            for (Index term = 0; term < sinc_terms; ++term)
                weights += terms[term] * load(polynomials + 2 * sinc_taps * term + i);
            store(to + i, load(to + i) + weights);
        }
    }
}

void interpolate(const float* rows, Index count, Index stride, const float* weights, Index floats,
                 float* __restrict sum)
{
    for (Index first = 0; first < count; first += 4) {
        for (Index i = 0; i < floats; i += lanes) {
            Floats value = first ? load(sum + i) : Floats{};
            UNROLLED for (Index row = first; row < first + 4; ++row)
                value += weights[row] * load(rows + row * stride + i);
            store(sum + i, value);
        }
    }
}

template <bool moving>
void convolve_samples(const SparseTaps taps, const float* input, Index count, float* out)
{
    constexpr Index width = 2; // vectors at a time, to keep the multipliers busy
    for (Index i = 0; i < 2 * count; i += width * lanes) {
        Floats before_re[width]{}, before_im[width]{}, after_re[width]{}, after_im[width]{};
        for (Index k = 0; k < taps.count; ++k) {
            for (Index v = 0; v < width; ++v) {
                const Floats x = load(input + i + v * lanes - 2 * taps.lags[k]);
                before_re[v] += x * taps.before[2 * k];
                before_im[v] += x * taps.before[2 * k + 1];
                if (moving) {
                    after_re[v] += x * taps.after[2 * k];
                    after_im[v] += x * taps.after[2 * k + 1];
                }
            }
        }
        for (Index v = 0; v < width; ++v) {
            const Index at = i + v * lanes;
            Floats y = combine(before_re[v], before_im[v]);
            if (moving) {
                const Floats weight =
                    taps.first_weight + taps.weight_step * (pair_index + static_cast<float>(at / 2));
                y += weight * (combine(after_re[v], after_im[v]) - y);
            }
            if (at < 2 * count)
                put(out + at, taps.amplitude * y, 2 * count - at);
        }
    }
}

void convolve(const SparseTaps& taps, const float* input, Index count, float* out)
{
    (taps.after ? convolve_samples<true> : convolve_samples<false>)(taps, input, count, out);
}

void measure(const float* samples, Index count, Meter& meter)
{
    Floats energy{}, peak{}, clipped{};
    const auto take = [&](Floats x) {
        const Floats square = x * x, larger = square > swapped(square) ? square : swapped(square);
        energy += square;
        peak = larger > peak ? larger : peak;
        clipped += larger > 1 ? Floats{} + 0.5f : Floats{};
    };
    Index i = 0;
    for (; i + lanes <= 2 * count; i += lanes)
        take(load(samples + i));
    float tail[lanes]{};
    __builtin_memcpy(tail, samples + i, (2 * count - i) * sizeof(float));
    take(load(tail));
    meter.energy += total(energy);
    meter.clipped += static_cast<std::int64_t>(total(clipped));
    for (Index lane = 0; lane < lanes; ++lane)
        meter.peak = __builtin_fmaxf(meter.peak, __builtin_sqrtf(peak[lane]));
}

} // namespace

#define QUOTED(name) #name
#define NAME_OF(name) QUOTED(name)

namespace CHANEMU_VARIANT {
extern const FieldOps field_ops;
extern const VectorOps ops;
const VectorOps ops = {
    NAME_OF(CHANEMU_VARIANT), lanes, phasors, sum_rays, spread, place_glides, add_moments, spread_moments,
    interpolate, forward, receive, convolve, measure, add_noise, &field_ops,
};
} // namespace CHANEMU_VARIANT

} // namespace chanemu
