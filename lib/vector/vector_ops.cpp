#include "vector/conversions.h"
#include "vector/node_sums.h"
#include "vector/noise.h"
#include "vector/rotation.h"
#include "vector/transforms.h"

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
              const float* phasor_im, Index rays, Index paths, float* gains)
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
        const Floats re = re_re - im_im, im = re_im + im_re;
        store(gains + 2 * path, Split{ zip_low(re, im), zip_high(re, im) });
    }
}

void spread(const float* gains, const float* rows, const Index* start, Index paths, float* taps)
{
    for (Index path = 0; path < paths; ++path) {
        const Floats gain = repeat_complex(gains + 2 * path);
        const float* row = rows + 2 * row_taps * path;
        float* to = taps + 2 * start[path];
        for (Index i = 0; i < 2 * row_taps; i += lanes)
            store(to + i, load(to + i) + gain * load(row + i));
    }
}

template <Index count>
void interpolate_rows(const float* rows, Index stride, const float* weights, Index floats, float* __restrict sum)
{
    Floats factors[count];
    UNROLLED_FOR (Index row = 0; row < count; ++row)
        factors[row] = weights[row] - Floats{};
    for (Index i = 0; i < floats; i += lanes) {
        Floats value = factors[0] * load(rows + i);
        UNROLLED_FOR (Index row = 1; row < count; ++row)
            value += factors[row] * load(rows + row * stride + i);
        store(sum + i, value);
    }
}

void interpolate(const float* rows, Index count, Index stride, const float* weights, Index floats, float* sum)
{
    (count == 8 ? interpolate_rows<8> : interpolate_rows<4>)(rows, stride, weights, floats, sum);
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
                const Index sample = at / 2;
                const Floats weight = taps.first_weight + taps.weight_step * (pair_index + static_cast<float>(sample));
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
    NAME_OF(CHANEMU_VARIANT),
    lanes,
    phasors,
    sum_rays,
    spread,
    place_glides,
    spread_glides,
    enter_span,
    add_twins,
    interpolate,
    forward,
    receive,
    convolve,
    rotate,
    measure,
    add_noise,
    from_int16,
    to_int16,
    scale_and_add,
    &field_ops,
};
} // namespace CHANEMU_VARIANT

} // namespace chanemu
