#include "simd.h"

namespace chanemu {
namespace {

void phasors(RayPhases rays, double t, Index count, float* re, float* im)
{
    for (Index first = 0; first < count; first += lanes) {
        const Phasors z = turn(wrapped([&](Index lane) {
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

// With `known_inputs` above 0 the inner loop has that length, and unrolls.
template <bool moving, Index known_inputs>
void multiply_bins(const SpectrumProduct product, Index bins, bool add, float* first, float* end)
{
    const Index inputs = known_inputs ? known_inputs : product.inputs;
    for (Index i = 0; i < 2 * bins; i += lanes) {
        Floats before_re{}, before_im{}, after_re{}, after_im{};
        for (Index input = 0, at = i; input < inputs; ++input, at += product.stride) {
            const Floats x = load(product.input + at), re = real_parts(x), im = imaginary_parts(x);
            const Floats before = load(product.before + at);
            before_re += before * re;
            before_im += before * im;
            if (moving) {
                const Floats after = load(product.after + at);
                after_re += after * re;
                after_im += after * im;
            }
        }
        const Floats before = combine(before_re, before_im);
        if (moving) {
            const Floats change = combine(after_re, after_im) - before;
            store(first + i, (add ? load(first + i) + before : before) + product.first_weight * change);
            store(end + i, (add ? load(end + i) + before : before) + product.end_weight * change);
        } else {
            store(first + i, add ? load(first + i) + before : before);
        }
    }
}

template <bool moving>
auto multiplier_for(Index inputs)
{
    return inputs == 1 ? multiply_bins<moving, 1> : inputs == 2 ? multiply_bins<moving, 2>
         : inputs == 4 ? multiply_bins<moving, 4> : multiply_bins<moving, 0>;
}

void multiply(const SpectrumProduct& product, Index bins, bool add, float* first, float* end)
{
    (product.after ? multiplier_for<true> : multiplier_for<false>)(product.inputs)(product, bins, add, first, end);
}

void blend(const float* first, const float* end, Index count, bool add, float* out)
{
    const float step = 1.f / static_cast<float>(count);
    Floats position = pair_index;
    for (Index i = 0; i < 2 * count; i += lanes, position += float{ lanes / 2 }) {
        const Floats from = load(first + i);
        put(out + i, from + position * step * (load(end + i) - from), 2 * count - i, add);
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
                put(out + at, y, 2 * count - at);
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

void plane_waves(const float* frequencies, const double* point, Index dimensions, Index count, float* waves)
{
    for (Index first = 0; first < count; first += lanes) {
        double cycles[lanes]{}; // single precision would lose the phase a few kilometres out
        for (Index axis = 0; axis < dimensions; ++axis)
#pragma GCC unroll 1
            for (Index lane = 0; lane < lanes; ++lane)
                cycles[lane] += point[axis] * frequencies[axis * count + first + lane];
        const Phasors z = turn(wrapped([&](Index lane) { return cycles[lane]; }));
        store(waves + first, z.re);
        store(waves + count + first, z.im);
    }
}

void weigh(const std::int8_t* weights, const float* values, Index length, Index rows, double* sums)
{
    for (Index row = 0; row < rows; ++row, weights += length) {
        Floats even{}, odd{};
        for (Index i = 0; i < length; i += 2 * lanes) {
            even += widened(weights + i) * load(values + i);
            odd += widened(weights + i + lanes) * load(values + i + lanes);
        }
        sums[row] = total(even + odd);
    }
}

// Threefry-2x32 with 13 rounds (Salmon et al., "Parallel random numbers: as easy as 1, 2, 3", 2011).
inline void threefry(std::uint64_t key, Words& low, Words& high)
{
    constexpr int rotations[] = { 13, 15, 26, 6, 17, 29, 16, 24 };
    const auto key_low = static_cast<std::uint32_t>(key), key_high = static_cast<std::uint32_t>(key >> 32);
    const std::uint32_t schedule[] = { key_low, key_high, key_low ^ key_high ^ 0x1bd11bdau };
    low += schedule[0];
    high += schedule[1];
#pragma GCC unroll 13
    for (unsigned round = 0; round < 13; ++round) {
        const int by = rotations[round % 8];
        low += high;
        high = (high << by | high >> (32 - by)) ^ low;
        if (round % 4 == 3) {
            const unsigned injection = round / 4 + 1;
            low += schedule[injection % 3];
            high += schedule[(injection + 1) % 3] + injection;
        }
    }
}

void add_noise(std::uint64_t key, std::uint64_t sample, float amplitude, Index count, float* out)
{
    // Two passes over a batch: one long dependency chain would leave the processor waiting.
    constexpr Index batch = 16;
    Floats uniform[batch], cycles[batch];
    for (Index first = 0; first < count; first += batch * lanes) {
        const Index left = (count - first + lanes - 1) / lanes, vectors = left < batch ? left : batch;
        for (Index v = 0; v < vectors; ++v, sample += lanes) {
            Words low = static_cast<std::uint32_t>(sample) + lane_index;
            Words high = static_cast<std::uint32_t>(sample >> 32) - (Words)(low < lane_index);
            threefry(key, low, high);
            uniform[v] = (__builtin_convertvector((Ints)(low >> 1), Floats) + 0.5f) * 0x1p-31f;
            cycles[v] = __builtin_convertvector((Ints)high, Floats) * 0x1p-32f;
        }
        for (Index v = 0; v < vectors; ++v) { // Box and Muller
            const Floats radius = amplitude * square_root(-logarithm(uniform[v]));
            const Phasors z = turn(cycles[v]);
            const Index at = 2 * (first + v * lanes), room = 2 * count - at;
            put(out + at, zip_low(radius * z.re, radius * z.im), room);
            if (room > lanes)
                put(out + at + lanes, zip_high(radius * z.re, radius * z.im), room - lanes);
        }
    }
}

} // namespace

#define QUOTED(name) #name
#define NAME_OF(name) QUOTED(name)

namespace CHANEMU_VARIANT {
extern const VectorOps ops;
const VectorOps ops = {
    NAME_OF(CHANEMU_VARIANT), lanes, phasors, sum_rays, spread, place_glides, add_moments, spread_moments,
    multiply, blend, convolve, measure, plane_waves, weigh, add_noise,
};
} // namespace CHANEMU_VARIANT

} // namespace chanemu
