#include "bridge/rfsim_blocks.h"

#include "bridge/port.h"

namespace chanemu {
namespace {

constexpr std::uint64_t last_timestamp = std::uint64_t(1) << 62;
constexpr Index longest_payload = 1 << 23; // samples of all antennas
constexpr Index piece = 1024;              // samples that are gathered or scattered at a time

static_assert(sizeof(RfsimHeader) == header_bytes(RfsimLayout::beam_map));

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

void read_antenna(const VectorOps& ops, const std::int16_t* values, Index stride, Index count, float scale,
                  float* samples)
{
    if (stride == 1)
        return ops.from_int16(values, count, scale, samples);
    std::int16_t gathered[2 * piece];
    for (Index first = 0; first < count; first += piece) {
        const Index length = std::min(piece, count - first);
        for (Index i = 0; i < length; ++i)
            std::memcpy(gathered + 2 * i, values + 2 * (first + i) * stride, rfsim_sample_bytes);
        ops.from_int16(gathered, length, scale, samples + 2 * first);
    }
}

void write_antenna(const VectorOps& ops, const float* samples, Index count, std::int16_t* values, Index stride)
{
    if (stride == 1)
        return ops.to_int16(samples, count, values);
    std::int16_t narrowed[2 * piece];
    for (Index first = 0; first < count; first += piece) {
        const Index length = std::min(piece, count - first);
        ops.to_int16(samples + 2 * first, length, narrowed);
        for (Index i = 0; i < length; ++i)
            std::memcpy(values + 2 * (first + i) * stride, narrowed + 2 * i, rfsim_sample_bytes);
    }
}

} // namespace chanemu
