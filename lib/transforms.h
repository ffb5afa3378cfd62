// The two halves of overlap-save: samples to a spectrum, and products of spectra to samples.
//
// Each pass through memory does all that the registers allow. The products feed the inverse
// transforms' first steps, and their last steps feed the blend.
#pragma once

#include "butterflies.h"

namespace chanemu {
namespace {

constexpr Index leaf_floats = 2 * leaf_points(lanes);
constexpr Index line_floats = 16;

// Asks for a leaf's worth of a stream, which may lie past the stream's end.
template <int writes>
INLINE void prefetch_leaf(const float* stream, Index at)
{
    UNROLLED for (Index i = 0; i < leaf_floats; i += line_floats)
        __builtin_prefetch((const void*)(std::uintptr_t(stream) + (at + i) * sizeof(float)), writes, 2);
}

// Short transforms have only one pass, and its strides are then constants.
template <Index its_radix, bool is_only>
struct OuterPass {
    static constexpr Index radix = its_radix;
    static constexpr bool only = is_only;
};

template <class Function>
INLINE void with_outer_pass(const FftPlan& plan, Function function)
{
    const Index radix = plan.passes[0].radix;
    if (plan.pass_count > 1)
        radix == 8 ? function(OuterPass<8, false>{}) : function(OuterPass<4, false>{});
    else if (radix > 2)
        radix == 8 ? function(OuterPass<8, true>{}) : function(OuterPass<4, true>{});
    else
        function(OuterPass<2, true>{});
}

// Only the first `filled` of the parts hold samples.
template <Index radix, Index filled, bool only_pass>
void first_pass(Index size, const Window& window, float* __restrict work)
{
    const auto [samples, count, amplitude, next] = window;
    alignas(64) static constexpr float silence[2 * lanes]{};
    const Index part = only_pass ? leaf_floats : 2 * size / radix;
    for (Index i = 0; i < part; i += 2 * lanes) {
        Split x[radix];
        UNROLLED for (Index p = 0; p < radix; ++p)
            x[p] = p < filled ? (amplitude - Floats{}) * unzipped(i + p * part < 2 * count ? samples + i + p * part : silence)
                              : Split{ Floats{}, Floats{} };
        butterfly<forwards, radix>(x, NoFactors{});
        UNROLLED for (Index q = 0; q < radix; ++q)
            store(work + i + q * part, x[q]);
    }
}

// Forward factors belong to a block, and inverse ones to a place in it.
template <int sign, Index radix>
void inner_pass(const FftPass pass, Index size, float* __restrict work)
{
    const Index part = 2 * pass.block / radix;
    SharedFactors of_block{ pass.forward };
    for (float* block = work; block < work + 2 * size; block += 2 * pass.block) {
        LaneFactors of_place{ pass.inverse };
        for (Index i = 0; i < part; i += 2 * lanes) {
            Split x[radix];
            UNROLLED for (Index p = 0; p < radix; ++p)
                x[p] = load_split(block + i + p * part);
            sign == forwards ? butterfly<sign, radix>(x, of_block) : butterfly<sign, radix>(x, of_place);
            UNROLLED for (Index q = 0; q < radix; ++q)
                store(block + i + q * part, x[q]);
            of_place = of_place.from(factor_count(radix));
        }
        of_block = of_block.from(factor_count(radix));
    }
}

template <int sign>
void inner_pass(const FftPass& pass, Index size, float* work)
{
    const Index radix = pass.radix;
    (radix == 8 ? inner_pass<sign, 8> : radix == 4 ? inner_pass<sign, 4> : inner_pass<sign, 2>)(pass, size, work);
}

void forward(const FftPlan& plan, const Window& window, float* __restrict work, float* __restrict spectrum, Index set)
{
    const Index size = plan.size;
    with_outer_pass(plan, [&](auto pass) {
        const bool few = window.count <= size / pass.radix * ((pass.radix + 3) / 4);
        (few ? first_pass<pass.radix, (pass.radix + 3) / 4, pass.only> : first_pass<pass.radix, pass.radix, pass.only>)(
            size, window, work);
    });
    for (Index pass = 1; pass < plan.pass_count; ++pass)
        inner_pass<forwards>(plan.passes[pass], size, work);

    constexpr Index together = lanes == 16 ? 2 : 1;
    SharedFactors across_vectors{ plan.leaves.forward };
    LaneFactors across_lanes{ plan.lane_factors };
    const float* const next = window.next;
    for (Index at = 0; at < 2 * size; at += together * leaf_floats) {
        Split x[together][4];
        UNROLLED for (Index leaf = 0; leaf < together; ++leaf) {
            if (next)
                prefetch_leaf<0>(next, at + leaf * leaf_floats);
            UNROLLED for (Index k = 0; k < 4; ++k)
                x[leaf][k] = load_split(work + at + leaf * leaf_floats + 2 * lanes * k);
        }
        forward_leaves(x, across_vectors, across_lanes);
        UNROLLED for (Index leaf = 0; leaf < together; ++leaf)
            UNROLLED for (Index k = 0; k < 4; ++k)
                store(spectrum + (at + leaf * leaf_floats) * set + 2 * lanes * k, x[leaf][k]);
        across_vectors = across_vectors.from(together * factor_count(4));
        across_lanes = across_lanes.from(together * leaf_factor_count(lanes));
    }
}

INLINE void add_product(Split& sum, Split a, Split b)
{
    sum.re = (sum.re + a.re * b.re) - a.im * b.im;
    sum.im = (sum.im + a.re * b.im) + a.im * b.re;
}

// Vectors `first` to `first + count` of one leaf of the sum for each knot.
template <Index sums, Index first, Index count>
INLINE void sum_products(const Reception& reception, Index at, Split* before, Split* after)
{
    UNROLLED for (Index k = first; k < first + count; ++k)
        before[k] = after[k] = { Floats{}, Floats{} };
    const Product* product = reception.products;
    do {
        if (sums == 2 && __builtin_expect(product->rebases, false)) {
            UNROLLED for (Index k = first; k < first + count; ++k) {
                const Split change = after[k] - before[k];
                after[k] = before[k] + (product->end_weight - Floats{}) * change;
                before[k] = before[k] + (product->start_weight - Floats{}) * change;
            }
        }
        const Index from = at * product->set + reception.output * product->output_step;
        const float* inputs = reception.spectra + product->first_float + at * product->inputs;
        const float *befores = product->before + from, *afters = product->after + from;
        const float* const end = inputs + product->inputs * leaf_floats;
        do {
            UNROLLED for (Index k = first; k < first + count; ++k) {
                const Split input = held(load_split(inputs + 2 * lanes * k));
                add_product(before[k], input, held(load_split(befores + 2 * lanes * k)));
                if (sums == 2)
                    add_product(after[k], input, held(load_split(afters + 2 * lanes * k)));
            }
            befores += product->input_step;
            afters += product->input_step;
        } while ((inputs += leaf_floats) < end);
    } while (++product < reception.products + reception.count);
}

INLINE void store_leaf(float* to, const Split* x)
{
    UNROLLED for (Index k = 0; k < 4; ++k)
        store(to + 2 * lanes * k, x[k]);
}

template <Index sums>
__attribute__((noinline)) void multiply_leaves(const FftPlan& plan, const Reception reception, float* work)
{
    const Index size = plan.size;
    const LaneFactors factors{ plan.leaves.inverse };
    for (Index at = 0; at < 2 * size; at += leaf_floats) {
        if (at < 2 * reception.samples)
            prefetch_leaf<1>(reception.out, at + 2 * reception.samples);
        Split before[4], after[4];
        if constexpr (lanes == 16 || sums == 1) {
            sum_products<sums, 0, 4>(reception, at, before, after);
        } else { // as half as many registers allow
            sum_products<sums, 0, 2>(reception, at, before, after);
            sum_products<sums, 2, 2>(reception, at, before, after);
        }
        inverse_leaf(before, factors);
        store_leaf(work + at, before);
        if constexpr (sums == 2) {
            inverse_leaf(after, factors);
            store_leaf(work + work_stride(size) + at, after);
        }
    }
}

template <Index sums, Index radix, bool only_pass, bool adds>
__attribute__((noinline)) void last_pass(const FftPlan& plan, const Reception& reception, const float* work)
{
    const Index size = only_pass ? radix * leaf_points(lanes) : plan.size, part = size / radix;
    const std::size_t samples = reception.samples, whole = samples / lanes * lanes;
    const float scale = 1.f / float(size), step = scale * reception.weight_step;
    float *const out = reception.out, tail[2 * lanes];
    store(tail, Split{ Floats{}, Floats{} });
    LaneFactors factors{ plan.passes[0].inverse };
    Index first = -reception.overlap;
    Floats first_weights = scale * reception.first_weight + step * (float(first) + lane_numbers);
#pragma GCC unroll 1
    for (const float* column = work; column < work + 2 * part; column += 2 * lanes) {
        Split x[sums][radix];
        UNROLLED for (Index sum = 0; sum < sums; ++sum) {
            UNROLLED for (Index q = 0; q < radix; ++q)
                x[sum][q] = load_split(column + sum * work_stride(size) + 2 * q * part);
            butterfly<backwards, radix>(x[sum], factors);
        }
        UNROLLED for (Index p = 0; p < radix; ++p) {
            const std::size_t at = first + p * part;
            if (at >= samples)
                continue;
            const Floats weights = first_weights + step * float(p * part);
            const Split y =
                sums == 1 ? (scale - Floats{}) * x[0][p] : (scale - weights) * x[0][p] + weights * x[sums - 1][p];
            float* to = at < whole ? out + 2 * at : tail;
            put(to, zip_low(y.re, y.im), lanes, adds);
            put(to + lanes, zip_high(y.re, y.im), lanes, adds);
        }
        factors = factors.from(factor_count(radix));
        first += lanes;
        first_weights += step * float{ lanes };
        asm("" : "+r"(first)); // or the compiler keeps a pointer for each part, in memory
    }
    if (whole < samples)
        for (std::size_t i = 2 * whole; i < 2 * samples; ++i)
            out[i] = tail[i - 2 * whole] + (adds ? out[i] : 0);
}

template <Index sums>
void receive_sums(const FftPlan& plan, const Reception& reception, float* work)
{
    multiply_leaves<sums>(plan, reception, work);
    for (Index sum = 0; sum < sums; ++sum)
        for (Index pass = plan.pass_count - 1; pass > 0; --pass)
            inner_pass<backwards>(plan.passes[pass], plan.size, work + sum * work_stride(plan.size));
    with_outer_pass(plan, [&](auto pass) {
        (reception.adds ? last_pass<sums, pass.radix, pass.only, true> : last_pass<sums, pass.radix, pass.only, false>)(
            plan, reception, work);
    });
}

void receive(const FftPlan& plan, const Reception& reception, float* work)
{
    (reception.weight_step != 0 ? receive_sums<2> : receive_sums<1>)(plan, reception, work);
}

} // namespace
} // namespace chanemu
