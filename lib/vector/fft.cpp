#include "vector/fft.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <utility>

namespace chanemu {
namespace {

// The factors of one butterfly whose twiddle turns by `cycles`. `sign` is that of the transform's exponent.
std::vector<double> factors_of(Index radix, double cycles, int sign)
{
    // A cosine of zero becomes one that is too small to matter, and its tangent makes up for it.
    const auto cosine = [&](int power) {
        const double value = std::cos(2 * M_PI * power * cycles);
        return std::abs(value) < 0x1p-26 ? 0x1p-26 : value;
    };
    const auto sine = [&](int power) { return sign * std::sin(2 * M_PI * power * cycles); };
    std::vector<double> factors;
    for (int point = 0; point < radix / 2; ++point) {
        const int opposite = point + int(radix / 2);
        if (point)
            factors.insert(factors.end(), { cosine(point), sine(point) });
        factors.insert(factors.end(), { sine(opposite) / cosine(opposite), cosine(opposite) });
    }
    return factors;
}

// Appends [factor][lane]. `cycles_of` takes a lane's number.
template <class Function>
void append(FloatArray& table, Index lanes, Index radix, int sign, Function cycles_of)
{
    const Index first = static_cast<Index>(table.size());
    table.resize(first + factor_count(radix) * lanes);
    for (Index lane = 0; lane < lanes; ++lane) {
        Index at = first + lane;
        for (const double factor : factors_of(radix, cycles_of(lane), sign))
            table[std::exchange(at, at + lanes)] = float(factor);
    }
}

} // namespace

const Fft& Fft::of_size(Index size, const VectorOps& ops)
{
    static std::mutex mutex;
    static auto& known = *new std::map<std::pair<Index, const VectorOps*>, Fft>; // streams may outlive main()
    const std::lock_guard lock(mutex);
    return known.try_emplace({ size, &ops }, size, ops).first->second;
}

// Three quarters of 384 points are a knot spacing that is common at low sample rates. Only the widest vectors
// have the registers for that size's pass.
Index Fft::size_after(Index size, const VectorOps& ops)
{
    return size == 256 && ops.lanes == 16 ? 384 : size == 384 ? 512 : 2 * size;
}

// From 1024 points on, less and less of a block's arrays fits the first-level cache.
double Fft::cost(Index size, const VectorOps& ops)
{
    const double bits = std::log2(double(size));
    const double spill = 0.07 * (bits > 9.5) + 0.25 * std::clamp(bits - 10, 0.0, 4.0);
    return 10 + double(size) * (0.64 / double(ops.lanes) * bits + spill);
}

// Forwards, a block holds the bins that leave one remainder when divided by the number of blocks. Its
// twiddle depends on that remainder alone. Backwards, the twiddle depends on the place in the block.
Fft::Fft(Index points, const VectorOps& ops) : size(points), ops_(ops)
{
    const Index lanes = ops.lanes, quads = lanes / 4, leaf = leaf_points(lanes);
    // Bits of a radix whose points fit the registers, or nearly do and save a pass.
    const Index widest = lanes == 16 || size == 8 * leaf ? 3 : 2;
    std::vector<Index> remainders{ 0 };
    const auto forward_cycles = [&](Index remainder, Index part) { return double(remainder * part) / double(size); };
    const auto pass_over = [&](Index block, Index radix) {
        FloatArray &forward = tables_.emplace_back(), &inverse = tables_.emplace_back();
        const Index part = block / radix;
        for (const Index remainder : remainders)
            append(forward, 1, radix, -1, [&](Index) { return forward_cycles(remainder, part); });
        if (block == leaf)
            append(inverse, lanes, quads, 1, [&](Index lane) { return double(lane % 4) / double(lanes); });
        for (Index first = 0; first < part; first += lanes)
            append(inverse, lanes, radix, 1, [&](Index lane) { return double(first + lane) / double(block); });
        return FftPass{ block, radix, forward.data(), inverse.data() };
    };

    for (Index block = size; block > leaf; block /= passes_.back().radix) {
        const Index leaves = block / leaf;
        const Index bits = std::ilogb(double(leaves)), passes = (bits + widest - 1) / widest;
        passes_.push_back(pass_over(block, block % 3 ? Index(1) << (bits + passes - 1) / passes : 6));
        for (const Index remainder : std::exchange(remainders, {}))
            for (Index part = 0; part < passes_.back().radix; ++part)
                remainders.push_back(remainder + part * (size / block));
    }

    FloatArray& lane_factors = tables_.emplace_back();
    for (const Index remainder : remainders) {
        const auto of_vector = [&](Index vector) { return remainder + vector * (size / leaf); };
        for (Index first = 0; first < 4; first += quads)
            append(lane_factors, lanes, quads, -1,
                   [&](Index lane) { return forward_cycles(of_vector(first + lane / 4), 4); });
        append(lane_factors, lanes, 4, -1, [&](Index lane) {
            const Index quad = lane % 4 % quads;
            return forward_cycles(of_vector(lane % 4 - quad + lane / 4) + quad * (size / lanes), 1);
        });
    }
    plan_ = { size, passes_.data(), static_cast<Index>(passes_.size()), pass_over(leaf, 4), lane_factors.data() };
}

} // namespace chanemu
