// The powers of 16 samples. Every processor has vectors of four floats, so this needs no variants.
#pragma once

#include "vector/vector_ops.h"

#include <cstring>

namespace chanemu {

class PowerBlock
{
public:
    static constexpr Index size = 16;

    PowerBlock() = default;
    explicit PowerBlock(const float* samples)
    {
        for (Four& part : parts_) {
            Four early, late;
            std::memcpy(&early, samples, sizeof early);
            std::memcpy(&late, samples + 4, sizeof late);
            const Four re = __builtin_shufflevector(early, late, 0, 2, 4, 6);
            const Four im = __builtin_shufflevector(early, late, 1, 3, 5, 7);
            part = re * re + im * im;
            samples += 8;
        }
    }

    float operator[](Index sample) const { return parts_[sample >> 2][sample & 3]; }

    void add(float weight, const PowerBlock& other)
    {
        for (Index part = 0; part < size / 4; ++part)
            parts_[part] += weight * other.parts_[part];
    }

    float sum() const
    {
        const Four sums = (parts_[0] + parts_[1]) + (parts_[2] + parts_[3]);
        return (sums[0] + sums[2]) + (sums[1] + sums[3]);
    }

    float sum(Index from, Index to) const
    {
        if (to - from == size)
            return sum();
        float part = 0;
        for (Index sample = from; sample < to; ++sample)
            part += (*this)[sample];
        return part;
    }

private:
    using Four = float __attribute__((vector_size(16)));

    Four parts_[size / 4] = {};
};

} // namespace chanemu
