// A connection of OpenAirInterface's rfsimulator, which carries all antennas both ways.
//
// The server opens with a block of one sample. Its timestamp is that of the first sample in both directions.
#pragma once

#include "bridge/port.h"
#include "bridge/rfsim_blocks.h"

#include <optional>
#include <vector>

namespace chanemu {

struct RfsimSettings {
    RfsimLayout layout;
    bool is_server; // the bridge is, and the radio a terminal
    float full_scale;
    double sample_rate;
};

class RfsimPort final : public Port
{
public:
    RfsimPort(const RfsimSettings& settings, std::vector<SampleQueue>& sent, std::vector<SampleQueue>& heard,
              const VectorOps& ops, Notify notify)
        : Port(true, true, std::move(notify)), settings_(settings), sent_(sent), heard_(heard), ops_(ops)
    {
    }

    void attach(int descriptor, bool) override;
    short awaited() const override;
    void handle(short events, double now) override;
    double serve(double now) override;
    Index unfinished_bytes() const override;

    bool has_peer_left() const { return connection_.has_peer_left(); }
    void end();
    // Silence stands in for the next samples. They are dropped without a word if they come after all.
    void write_off(Index count);
    // The most that the radio can be expected to read before it writes.
    Index read_size() const { return longest_ ? longest_ + longest_ / 2 : Index(settings_.sample_rate * 1.1e-3); }
    // Those that have moved its clock on.
    std::int64_t blocks() const { return blocks_; }

private:
    bool can_read() const { return sent_[0].size() < backlog; }
    void read_blocks();
    bool read_header();
    bool fill_gap();
    bool read_payload(const RfsimHeader& header);
    void accept(const RfsimHeader& header);
    void fail(const char* event, std::int64_t found, std::int64_t expected);
    std::int16_t* start_block(Sample timestamp, Index count);
    void encode();

    const RfsimSettings settings_;
    std::vector<SampleQueue>&sent_, &heard_;
    const VectorOps& ops_;

    bool has_clock_ = false;
    Sample next_read_ = 0, next_written_ = 0; // timestamps
    Sample written_off_ = 0;                  // the timestamp before which the radio's samples are not expected
    Sample last_end_ = 0;                     // of its last block
    Index longest_ = 0;
    std::int64_t blocks_ = 0;

    std::optional<RfsimHeader> header_;
    std::vector<std::int16_t> incoming_, outgoing_;
    std::vector<float> scales_; // of each antenna in a block
    Index read_bytes_ = 0, outgoing_bytes_ = 0, sent_bytes_ = 0;
};

} // namespace chanemu
