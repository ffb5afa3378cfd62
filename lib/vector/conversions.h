// Between the channel's samples and a radio's.
#pragma once

#include "vector/simd.h"

namespace chanemu {
namespace {

using Shorts = std::int16_t __attribute__((vector_size(2 * lanes)));

void from_int16(const std::int16_t* values, Index count, float scale, float* samples)
{
    Index i = 0;
    for (Shorts some; i + lanes <= 2 * count; i += lanes) {
        __builtin_memcpy(&some, values + i, sizeof some);
        store(samples + i, __builtin_convertvector(__builtin_convertvector(some, Ints), Floats) * scale);
    }
    for (; i < 2 * count; ++i)
        samples[i] = float(values[i]) * scale;
}

INLINE void round_to_int16(const float* values, std::int16_t* rounded)
{
    constexpr float rounder = 1.5f * (1 << 23); // a sum with it has the rounded value in its lowest bits
    const Floats lowest = Floats{} + (rounder - 32767), highest = Floats{} + (rounder + 32767);
    Floats sum = load(values) * 32768 + rounder;
    sum = sum > lowest ? sum : lowest;
    sum = sum < highest ? sum : highest;
    const Shorts result = __builtin_convertvector(reinterpret_cast<Ints>(sum), Shorts);
    __builtin_memcpy(rounded, &result, sizeof result);
}

void to_int16(const float* samples, Index count, std::int16_t* values)
{
    Index i = 0;
    for (; i + lanes <= 2 * count; i += lanes)
        round_to_int16(samples + i, values + i);
    float tail[lanes]{};
    std::int16_t rounded[lanes];
    __builtin_memcpy(tail, samples + i, (2 * count - i) * sizeof(float));
    round_to_int16(tail, rounded);
    __builtin_memcpy(values + i, rounded, (2 * count - i) * sizeof(std::int16_t));
}

void scale_and_add(float* samples, float own_weight, const float* others, float weight, Index count)
{
    if (others)
        for (Index i = 0; i < 2 * count; ++i)
            samples[i] = own_weight * samples[i] + weight * others[i];
    else
        for (Index i = 0; i < 2 * count; ++i)
            samples[i] *= own_weight;
}

} // namespace
} // namespace chanemu
