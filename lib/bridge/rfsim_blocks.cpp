#include "bridge/rfsim_blocks.h"

#include "bridge/port.h"

namespace chanemu {
namespace {

constexpr std::uint64_t last_timestamp = std::uint64_t(1) << 62;
constexpr Index longest_payload = 1 << 23; // samples of all antennas
constexpr Index piece = 1024;              // samples that are gathered or scattered at a time

static_assert(sizeof(RfsimHeader) == header_bytes(RfsimLayout::beam_map));

void widen(const std::int16_t* values, Index count, float scale, float* samples)
{
    for (Index i = 0; i < 2 * count; ++i)
        samples[i] = float(values[i]) * scale;
}

void narrow(const float* samples, Index count, std::int16_t* values)
{
    // A sum with this has the rounded value in its lowest bits, which vectorises on every processor.
    constexpr float rounder = 1.5f * (1 << 23);
    for (Index i = 0; i < 2 * count; ++i) {
        float sum = samples[i] * 32768 + rounder;
        sum = sum > rounder - 32767 ? sum : rounder - 32767;
        sum = sum < rounder + 32767 ? sum : rounder + 32767;
        std::int32_t bits;
        std::memcpy(&bits, &sum, sizeof bits);
        values[i] = std::int16_t(bits);
    }
}

} // namespace

RfsimHeader parsed_header(const unsigned char* bytes, RfsimLayout layout)
{
    RfsimHeader header{};
    std::memcpy(static_cast<void*>(&header), bytes, header_bytes(layout));
    return header;
}

RfsimFault header_fault(const RfsimHeader& header, Index antennas)
{
    const Index longest = std::min(longest_block, longest_payload / antennas);
    if (header.options || header.timestamp > last_timestamp || !header.antennas || header.antennas > 1024)
        return { "no header", header.samples, header.antennas };
    if (header.antennas != antennas)
        return { "antennas", header.antennas, antennas };
    if (header.samples > longest)
        return { "oversized block", header.samples, longest };
    if (header.beam_map != 1)
        return { "beams", std::int64_t(header.beam_map), 1 };
    return {};
}

void from_int16(const std::int16_t* values, Index stride, Index count, float scale, float* samples)
{
    if (stride == 1)
        return widen(values, count, scale, samples);
    std::int16_t gathered[2 * piece];
    for (Index first = 0; first < count; first += piece) {
        const Index length = std::min(piece, count - first);
        for (Index i = 0; i < length; ++i)
            std::memcpy(gathered + 2 * i, values + 2 * (first + i) * stride, rfsim_sample_bytes);
        widen(gathered, length, scale, samples + 2 * first);
    }
}

void to_int16(const float* samples, Index count, std::int16_t* values, Index stride)
{
    if (stride == 1)
        return narrow(samples, count, values);
    std::int16_t narrowed[2 * piece];
    for (Index first = 0; first < count; first += piece) {
        const Index length = std::min(piece, count - first);
        narrow(samples + 2 * first, length, narrowed);
        for (Index i = 0; i < length; ++i)
            std::memcpy(values + 2 * (first + i) * stride, narrowed + 2 * i, rfsim_sample_bytes);
    }
}

} // namespace chanemu
