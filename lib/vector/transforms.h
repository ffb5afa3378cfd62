// The two halves of overlap-save: samples to a spectrum, and products of spectra to samples.
//
// Each pass through memory does all that the registers allow. The products feed the inverse
// transforms' first steps, and their last steps feed the blend.
#pragma once

#include "vector/products.h"

namespace chanemu {
namespace {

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
    if (radix == 4)
        plan.pass_count > 1 ? function(OuterPass<4, false>{}) : function(OuterPass<4, true>{});
    else if (radix == 8 && plan.pass_count == 1)
        function(OuterPass<8, true>{});
    else if constexpr (lanes == 16) // narrower vectors take no other plans
        radix == 8   ? function(OuterPass<8, false>{})
        : radix == 6 ? function(OuterPass<6, true>{})
                     : function(OuterPass<2, true>{});
}

// Only the first `filled` of the parts hold samples.
template <Index radix, Index filled, bool only_pass>
void first_pass(Index size, const InputBlock& input_block, float* __restrict work)
{
    const auto [samples, count, amplitude, next] = input_block;
    const Floats factor = amplitude - Floats{};
    alignas(64) static constexpr float silence[2 * lanes]{};
    const Index part = only_pass ? leaf_floats : 2 * size / radix;
    for (Index i = 0; i < part; i += 2 * lanes) {
        Split x[radix];
        UNROLLED_FOR (Index p = 0; p < radix; ++p)
            x[p] = p < filled ? factor * unzipped(i + p * part < 2 * count ? samples + i + p * part : silence)
                              : Split{ Floats{}, Floats{} };
        butterfly<forwards, radix>(x, NoFactors{});
        UNROLLED_FOR (Index q = 0; q < radix; ++q)
            store(work + i + q * part, x[q]);
    }
}

INLINE void first_leaf(const InputBlock& input_block, float* __restrict work)
{
    const Floats factor = input_block.amplitude - Floats{};
    UNROLLED_FOR (Index i = 0; i < leaf_floats; i += 2 * lanes)
        store(work + i, i < 2 * input_block.count ? factor * unzipped(input_block.samples + i) : Split{});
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
            UNROLLED_FOR (Index p = 0; p < radix; ++p)
                x[p] = load_split(block + i + p * part);
            sign == forwards ? butterfly<sign, radix>(x, of_block) : butterfly<sign, radix>(x, of_place);
            UNROLLED_FOR (Index q = 0; q < radix; ++q)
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

void forward(const FftPlan& plan, const InputBlock& input_block, float* __restrict work, float* __restrict spectrum,
             Index set)
{
    const Index size = plan.size;
    // The passes would only copy a short filter into every leaf.
    const bool fills_one_leaf = input_block.count <= leaf_points(lanes);
    if (fills_one_leaf) {
        first_leaf(input_block, work);
    } else {
        with_outer_pass(plan, [&](auto pass) {
            const bool few = input_block.count <= size / pass.radix * ((pass.radix + 3) / 4);
            (few ? first_pass<pass.radix, (pass.radix + 3) / 4, pass.only>
                 : first_pass<pass.radix, pass.radix, pass.only>)(size, input_block, work);
        });
        for (Index pass = 1; pass < plan.pass_count; ++pass)
            inner_pass<forwards>(plan.passes[pass], size, work);
    }
    const Index leaf_step = fills_one_leaf ? 0 : leaf_floats;

    constexpr Index together = lanes == 16 ? 2 : 1;
    SharedFactors across_vectors{ plan.leaves.forward };
    LaneFactors across_lanes{ plan.lane_factors };
    const bool prefetches = input_block.next;
    Prefetcher<0> next(input_block.next, 0, size * 7 / 8, size);
    for (Index at = 0; at < 2 * size; at += together * leaf_floats, work += together * leaf_step) {
        Split x[together][4];
        UNROLLED_FOR (Index leaf = 0; leaf < together; ++leaf) {
            if (prefetches)
                next.next_part();
            UNROLLED_FOR (Index k = 0; k < 4; ++k)
                x[leaf][k] = load_split(work + leaf * leaf_step + 2 * lanes * k);
        }
        forward_leaves(x, across_vectors, across_lanes);
        UNROLLED_FOR (Index leaf = 0; leaf < together; ++leaf)
            UNROLLED_FOR (Index k = 0; k < 4; ++k)
                store(spectrum + (at + leaf * leaf_floats) * set + 2 * lanes * k, x[leaf][k]);
        across_vectors = across_vectors.from(together * factor_count(4));
        across_lanes = across_lanes.from(together * leaf_factor_count(lanes));
    }
}

// The first `skipped` parts are all overlap.
template <Index sums, Index radix, bool only_pass, bool adds, Index skipped>
__attribute__((noinline)) void last_pass(const FftPlan& plan, const OutputBlock& output_block, const float* work)
{
    const Index size = only_pass ? radix * leaf_points(lanes) : plan.size, part = size / radix;
    const std::size_t samples = output_block.samples, whole = samples / lanes * lanes;
    const float step = output_block.weight_step;
    float *const out = output_block.out, tail[2 * lanes];
    store(tail, Split{ Floats{}, Floats{} });
    LaneFactors factors{ plan.passes[0].inverse };
    Index first = -output_block.overlap;
    Floats first_weights = output_block.first_weight + step * (float(first + skipped * part) + lane_numbers);
    const Floats part_step = step * float(part) - Floats{};
#pragma GCC unroll 1
    for (const float* column = work; column < work + 2 * part; column += 2 * lanes) {
        Split x[sums][radix];
        UNROLLED_FOR (Index sum = 0; sum < sums; ++sum) {
            UNROLLED_FOR (Index q = 0; q < radix; ++q)
                x[sum][q] = load_split(column + sum * work_stride(size) + 2 * q * part);
            butterfly<backwards, radix>(x[sum], factors);
            UNROLLED_FOR (Index p = skipped; p < radix; ++p)
                x[sum][p] = held(x[sum][p]);
        }
        Floats weights = first_weights;
        UNROLLED_FOR (Index p = skipped; p < radix; ++p, weights += part_step) {
            const std::size_t at = first + p * part;
            if (at >= samples)
                continue;
            const Split y = sums == 1 ? x[0][p] : x[0][p] + weights * (x[sums - 1][p] - x[0][p]);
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
void receive_sums(const FftPlan& plan, const OutputBlock& output_block, float* work)
{
    const Index inputs = output_block.count == 1 ? output_block.products->inputs : 0;
    constexpr auto for_two =
        lanes == 16 && sums == 2 ? multiply_leaves_in_turns : multiply_leaves<sums, OnlyProduct<2>>;
    (inputs == 1   ? multiply_leaves<sums, OnlyProduct<1>>
     : inputs == 2 ? for_two
     : inputs == 4 ? multiply_leaves<sums, OnlyProduct<4>>
                   : multiply_leaves<sums, AnyProducts>)(plan, output_block, work);
    for (Index sum = 0; sum < sums; ++sum)
        for (Index pass = plan.pass_count - 1; pass > 0; --pass)
            inner_pass<backwards>(plan.passes[pass], plan.size, work + sum * work_stride(plan.size));
    with_outer_pass(plan, [&](auto pass) {
        constexpr Index radix = pass.radix, spare = radix > 4;
        const bool skips = output_block.overlap * radix >= plan.size;
        if (output_block.adds)
            (skips ? last_pass<sums, radix, pass.only, true, spare>
                   : last_pass<sums, radix, pass.only, true, 0>)(plan, output_block, work);
        else
            (skips ? last_pass<sums, radix, pass.only, false, spare>
                   : last_pass<sums, radix, pass.only, false, 0>)(plan, output_block, work);
    });
}

void receive(const FftPlan& plan, const OutputBlock& output_block, float* work)
{
    (output_block.weight_step != 0 ? receive_sums<2> : receive_sums<1>)(plan, output_block, work);
}

} // namespace
} // namespace chanemu
