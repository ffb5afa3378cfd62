// Sums of products of the inputs' spectra and the knots', a leaf at a time. They stay in registers for
// the first steps of the inverse transforms.
#pragma once

#include "vector/butterflies.h"
#include "vector/prefetcher.h"

namespace chanemu {
namespace {

constexpr Index leaf_floats = 2 * leaf_points(lanes);

template <bool starts>
INLINE void add_product(Split& sum, Split a, Split b)
{
    sum.re = accumulated<-1>(starts ? a.re * b.re : accumulated<1>(sum.re, a.re, b.re), a.im, b.im);
    sum.im = accumulated<1>(starts ? a.re * b.im : accumulated<1>(sum.im, a.re, b.im), a.im, b.re);
}

// Vectors `first` to `first + count` of one leaf of the sum for each knot, for one input.
template <Index sums, Index first, Index count, bool starts>
INLINE void add_products(const float* inputs, const float* befores, const float* afters, Split (*x)[4])
{
    UNROLLED_FOR (Index k = first; k < first + count; ++k) {
        const Split input = load_split(inputs + 2 * lanes * k);
        add_product<starts>(x[0][k], input, load_split(befores + 2 * lanes * k));
        if constexpr (sums == 2)
            add_product<starts>(x[1][k], input, load_split(afters + 2 * lanes * k));
    }
}

// The same for all inputs of all products.
template <Index sums, Index first, Index count>
INLINE void sum_products(const OutputBlock& output_block, Index at, Split (*x)[4])
{
    UNROLLED_FOR (Index sum = 0; sum < sums; ++sum)
        UNROLLED_FOR (Index k = first; k < first + count; ++k)
            x[sum][k].re = x[sum][k].im = Floats{};
    const Product* product = output_block.products;
    do {
        if (sums == 2 && __builtin_expect(product->rebases, false)) {
            UNROLLED_FOR (Index k = first; k < first + count; ++k) {
                const Split before = x[0][k], change = x[sums - 1][k] - before;
                x[sums - 1][k] = before + (product->end_weight - Floats{}) * change;
                x[0][k] = before + (product->start_weight - Floats{}) * change;
            }
        }
        const Index from = at * product->set + output_block.output * product->output_step;
        const float* inputs = output_block.spectra + product->first_float + at * product->inputs;
        const float *befores = product->before + from, *afters = product->after + from;
        const float* const end = inputs + product->inputs * leaf_floats;
        do {
            add_products<sums, first, count, false>(inputs, befores, afters, x);
            befores += product->input_step;
            afters += product->input_step;
        } while ((inputs += leaf_floats) < end);
    } while (++product < output_block.products + output_block.count);
}

// One product of a known number of inputs needs no loops.
template <Index inputs>
struct OnlyProduct {
    const float *spectra, *befores, *afters;
    Index input_step, leaf_step;

    explicit OnlyProduct(const OutputBlock& output_block)
        : spectra(output_block.spectra + output_block.products->first_float),
          befores(output_block.products->before + output_block.output * output_block.products->output_step),
          afters(output_block.products->after + output_block.output * output_block.products->output_step),
          input_step(output_block.products->input_step),
          leaf_step(output_block.products->set * leaf_floats)
    {
    }

    template <Index sums, Index first, Index count>
    INLINE void sum(Index, Split (*x)[4]) const
    {
        add_products<sums, first, count, true>(spectra, befores, afters, x);
        UNROLLED_FOR (Index input = 1; input < inputs; ++input)
            add_products<sums, first, count, false>(spectra + input * leaf_floats, befores + input * input_step,
                                                    afters + input * input_step, x);
    }

    // Part `number` of the 4 * inputs that make up one knot's sum.
    INLINE void add_part(Index number, const float* knots, Split* sum) const
    {
        const Index input = number / 4, k = number % 4;
        const Split x = load_split(spectra + input * leaf_floats + 2 * lanes * k);
        const Split h = load_split(knots + input * input_step + 2 * lanes * k);
        input ? add_product<false>(sum[k], x, h) : add_product<true>(sum[k], x, h);
    }

    INLINE void next_leaf()
    {
        spectra += inputs * leaf_floats;
        befores += leaf_step;
        afters += leaf_step;
    }
};

struct AnyProducts {
    const OutputBlock output_block;

    template <Index sums, Index first, Index count>
    INLINE void sum(Index at, Split (*x)[4]) const
    {
        sum_products<sums, first, count>(output_block, at, x);
    }

    INLINE void next_leaf() {}
};

INLINE void store_leaf(float* to, const Split* x)
{
    UNROLLED_FOR (Index k = 0; k < 4; ++k)
        store(to + 2 * lanes * k, x[k]);
}

template <Index sums, class Products>
__attribute__((noinline)) void multiply_leaves(const FftPlan& plan, const OutputBlock& output_block, float* work)
{
    const Index size = plan.size, samples = output_block.samples;
    Prefetcher<1> outputs(output_block.out, samples, samples, size);
    Prefetcher<0> inputs(output_block.next ? output_block.next : work, 0, samples, size);
    const LaneFactors factors{ plan.leaves.inverse };
    Products products{ output_block };
    for (Index at = 0; at < 2 * size; at += leaf_floats, products.next_leaf()) {
        Split x[sums][4];
        if constexpr (lanes == 16 || sums == 1) {
            products.template sum<sums, 0, 4>(at, x);
        } else { // as half as many registers allow
            products.template sum<sums, 0, 2>(at, x);
            products.template sum<sums, 2, 2>(at, x);
        }
        // Here they least disturb the products' loads.
        outputs.next_part();
        inputs.next_part();
        constexpr Index together = lanes == 16 ? sums : 1;
        UNROLLED_FOR (Index first = 0; first < sums; first += together) {
            inverse_leaves<together>(x + first, factors);
            UNROLLED_FOR (Index sum = first; sum < first + together; ++sum)
                store_leaf(work + sum * work_stride(size) + at, x[sum]);
        }
    }
}

// Transforms one knot's leaf, and between its steps makes the other knot's sum. They load different units.
INLINE void leaf_beside_sum(Split* leaf, LaneFactors factors, const OnlyProduct<2>& product, const float* knots,
                            Split* sum)
{
    UNROLLED_FOR (Index step = 0; step < inverse_leaf_steps; ++step) {
        product.add_part(2 * step, knots, sum);
        product.add_part(2 * step + 1, knots, sum);
        inverse_leaf_step(step, leaf, factors);
    }
}

// As multiply_leaves, for two knots and two inputs. With more inputs the cache sets the pace, and this gains nothing.
__attribute__((noinline)) void multiply_leaves_in_turns(const FftPlan& plan, const OutputBlock& output_block,
                                                        float* work)
{
    const Index size = plan.size, samples = output_block.samples;
    Prefetcher<1> outputs(output_block.out, samples, samples, size);
    Prefetcher<0> inputs(output_block.next ? output_block.next : work, 0, samples, size);
    const LaneFactors factors{ plan.leaves.inverse };
    OnlyProduct<2> product{ output_block };
    Split before[4], after[4];
    UNROLLED_FOR (Index part = 0; part < 8; ++part)
        product.add_part(part, product.befores, before);
    for (float* const last = work + 2 * size - leaf_floats;; work += leaf_floats) {
        outputs.next_part();
        leaf_beside_sum(before, factors, product, product.afters, after);
        store_leaf(work, before);
        inputs.next_part();
        if (work == last)
            break;
        product.next_leaf();
        leaf_beside_sum(after, factors, product, product.befores, before);
        store_leaf(work + work_stride(size), after);
    }
    inverse_leaves<1>(&after, factors);
    store_leaf(work + work_stride(size), after);
}

} // namespace
} // namespace chanemu
