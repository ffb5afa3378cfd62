// The blocks of OpenAirInterface's rfsimulator (radio/rfsimulator in its source), in the machine's byte order.
#pragma once

#include "vector/vector_ops.h"

namespace chanemu {

enum class RfsimLayout {
    interleaved, // the header, then each instant's samples of all antennas
    beam_map,    // the header with a map of beams at its end, then the antennas one after the other
    gains,       // the header, a float32 gain in dB for each antenna, then the antennas one after the other
};

struct RfsimHeader {
    std::uint32_t samples; // of each antenna
    std::uint32_t antennas;
    std::uint64_t timestamp; // of the first sample
    std::uint64_t options = 0;
    std::uint64_t beam_map = 1; // on the wire only in that layout
};

struct RfsimFault {
    const char* event; // null if the header is sound
    std::int64_t found, expected;
};

constexpr Index rfsim_sample_bytes = 2 * sizeof(std::int16_t);

constexpr Index header_bytes(RfsimLayout layout) { return layout == RfsimLayout::beam_map ? 32 : 24; }
constexpr Index gain_bytes(RfsimLayout layout, Index antennas)
{
    return layout == RfsimLayout::gains ? antennas * Index(sizeof(float)) : 0;
}

RfsimHeader parsed_header(const unsigned char* bytes, RfsimLayout layout);
RfsimFault header_fault(const RfsimHeader& header, Index antennas);

// One antenna's samples, which lie `stride` samples apart in a block.
void read_antenna(const VectorOps& ops, const std::int16_t* values, Index stride, Index count, float scale,
                  float* samples);
void write_antenna(const VectorOps& ops, const float* samples, Index count, std::int16_t* values, Index stride);

} // namespace chanemu
