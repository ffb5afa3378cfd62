// Gaussian noise as a function of a key and the sample's index.
#pragma once

#include "vector/simd.h"

namespace chanemu {
namespace {

// Vectors that go through each step together: one alone would wait for its own results.
constexpr Index noise_ways = lanes == 16 ? 4 : 2;

// Threefry-2x32 with 13 rounds (Salmon et al., "Parallel random numbers: as easy as 1, 2, 3", 2011).
INLINE void threefry(std::uint64_t key, Words (&low)[noise_ways], Words (&high)[noise_ways])
{
    constexpr int rotations[] = { 13, 15, 26, 6, 17, 29, 16, 24 };
    const auto key_low = static_cast<std::uint32_t>(key), key_high = static_cast<std::uint32_t>(key >> 32);
    const std::uint32_t key_words[] = { key_low, key_high, key_low ^ key_high ^ 0x1bd11bdau };
    UNROLLED_FOR (unsigned round = 0; round < 13; ++round) {
        const int by = rotations[round % 8];
        UNROLLED_FOR (Index way = 0; way < noise_ways; ++way) {
            if (round % 4 == 0) {
                low[way] += key_words[round / 4 % 3];
                high[way] += key_words[(round / 4 + 1) % 3] + round / 4;
            }
            low[way] += high[way];
            high[way] = (high[way] << by | high[way] >> (32 - by)) ^ low[way];
        }
    }
}

// -log(x / 2^31) for positive x, to one part in a million.
INLINE Floats negative_logarithm(Floats x)
{
    constexpr std::int32_t root_half_bits = 0x3f3504f3, mantissa_bits = (1 << 23) - 1;
    constexpr float terms[] = {
        -1.000001f, 0.50001113f, -0.33314509f, 0.24909744f, -0.20496331f, 0.1866786f, -0.11896107f,
    };
    const Ints bits = (Ints)x - (root_half_bits + (31 << 23));
    const Floats excess = (Floats)((bits & mantissa_bits) + root_half_bits) - 1;
    return excess * polynomial(terms, excess) - 0.69314718056f * __builtin_convertvector(bits >> 23, Floats);
}

INLINE Floats square_root(Floats x)
{
    float values[lanes];
    store(values, x);
#pragma GCC unroll 1
    for (Index lane = 0; lane < lanes; ++lane)
        values[lane] = __builtin_sqrtf(values[lane]);
    return load(values);
}

// By Box and Muller's transform. The samples' indices share their high word.
void add_noise_run(std::uint64_t key, std::uint64_t sample, float amplitude, Index count, float* out)
{
    constexpr Index batch = 32; // vectors
    Floats radii[batch], cycles[batch];
    Words counter = static_cast<std::uint32_t>(sample) + lane_index;
    for (Index first = 0; first < count; first += batch * lanes) {
        const Index left = (count - first + lanes - 1) / lanes, vectors = left < batch ? left : batch;
        for (Index v = 0; v < vectors; v += noise_ways) {
            Words low[noise_ways], high[noise_ways];
            UNROLLED_FOR (Index way = 0; way < noise_ways; ++way, counter += std::uint32_t{ lanes }) {
                low[way] = counter;
                high[way] = Words{} + static_cast<std::uint32_t>(sample >> 32);
            }
            threefry(key, low, high);
            UNROLLED_FOR (Index way = 0; way < noise_ways; ++way) {
                const Floats uniform = __builtin_convertvector((Ints)(low[way] >> 1), Floats) + 0.5f;
                radii[v + way] = square_root(negative_logarithm(uniform));
                cycles[v + way] = __builtin_convertvector((Ints)high[way], Floats) * 0x1p-32f;
            }
        }
        for (Index v = 0; v < vectors; ++v) {
            const Split z = turn(cycles[v], amplitude * radii[v]);
            const Index at = 2 * (first + v * lanes), room = 2 * count - at;
            if (room >= 2 * lanes) {
                put(out + at, zip_low(z.re, z.im), lanes);
                put(out + at + lanes, zip_high(z.re, z.im), lanes);
            } else {
                put(out + at, zip_low(z.re, z.im), room);
                if (room > lanes)
                    put(out + at + lanes, zip_high(z.re, z.im), room - lanes);
            }
        }
    }
}

void add_noise(std::uint64_t key, std::uint64_t sample, float amplitude, Index count, float* out)
{
    for (Index run; count > 0; count -= run, sample += run, out += 2 * run) {
        const std::int64_t until_carry = (std::int64_t(1) << 32) - static_cast<std::uint32_t>(sample);
        run = until_carry < count ? until_carry : count;
        add_noise_run(key, sample, amplitude, run, out);
    }
}

} // namespace
} // namespace chanemu
