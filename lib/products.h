// Sums of products of the inputs' spectra and the knots', a leaf at a time and in registers.
#pragma once

#include "simd.h"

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
    UNROLLED for (Index k = first; k < first + count; ++k) {
        const Split input = held(load_split(inputs + 2 * lanes * k));
        add_product<starts>(x[0][k], input, held(load_split(befores + 2 * lanes * k)));
        if constexpr (sums == 2)
            add_product<starts>(x[1][k], input, held(load_split(afters + 2 * lanes * k)));
    }
}

// The same for all inputs of all products.
template <Index sums, Index first, Index count>
INLINE void sum_products(const Reception& reception, Index at, Split (*x)[4])
{
    UNROLLED for (Index sum = 0; sum < sums; ++sum)
        UNROLLED for (Index k = first; k < first + count; ++k)
            x[sum][k].re = x[sum][k].im = Floats{};
    const Product* product = reception.products;
    do {
        if (sums == 2 && __builtin_expect(product->rebases, false)) {
            UNROLLED for (Index k = first; k < first + count; ++k) {
                const Split before = x[0][k], change = x[sums - 1][k] - before;
                x[sums - 1][k] = before + (product->end_weight - Floats{}) * change;
                x[0][k] = before + (product->start_weight - Floats{}) * change;
            }
        }
        const Index from = at * product->set + reception.output * product->output_step;
        const float* inputs = reception.spectra + product->first_float + at * product->inputs;
        const float *befores = product->before + from, *afters = product->after + from;
        const float* const end = inputs + product->inputs * leaf_floats;
        do {
            add_products<sums, first, count, false>(inputs, befores, afters, x);
            befores += product->input_step;
            afters += product->input_step;
        } while ((inputs += leaf_floats) < end);
    } while (++product < reception.products + reception.count);
}

// One product of a known number of inputs needs no loops.
template <Index inputs>
struct OnlyProduct {
    const float *spectra, *befores, *afters;
    Index input_step, leaf_step;

    explicit OnlyProduct(const Reception& reception)
        : spectra(reception.spectra + reception.products->first_float),
          befores(reception.products->before + reception.output * reception.products->output_step),
          afters(reception.products->after + reception.output * reception.products->output_step),
          input_step(reception.products->input_step),
          leaf_step(reception.products->set * leaf_floats)
    {
    }

    template <Index sums, Index first, Index count>
    INLINE void sum(Index, Split (*x)[4]) const
    {
        add_products<sums, first, count, true>(spectra, befores, afters, x);
        UNROLLED for (Index input = 1; input < inputs; ++input)
            add_products<sums, first, count, false>(spectra + input * leaf_floats, befores + input * input_step,
                                                    afters + input * input_step, x);
    }

    INLINE void next_leaf()
    {
        spectra += inputs * leaf_floats;
        befores += leaf_step;
        afters += leaf_step;
    }
};

struct AnyProducts {
    const Reception reception;

    template <Index sums, Index first, Index count>
    INLINE void sum(Index at, Split (*x)[4]) const
    {
        sum_products<sums, first, count>(reception, at, x);
    }

    INLINE void next_leaf() {}
};

} // namespace
} // namespace chanemu
