// All the radios of a scene, in lock-step on the sample count.
//
// Samples pass two places. The front advances as far as the radios have transmitted, leaving out those that trail,
// and gives these their samples. The back follows as far as they too have transmitted, and serves the other radios.
// With none that trails, only the back has a channel. One thread at a time may use an exchange.
#pragma once

#include "bridge/pace.h"
#include "bridge/radio.h"

namespace chanemu {

// The radio and the antenna at a port of a channel. The radio is -1 if there is none.
struct Antenna {
    Index radio, index;
};

struct ExchangeSettings {
    std::vector<RadioSettings> radios;
    std::vector<Antenna> inputs, front_outputs, back_outputs;
    double sample_rate;
    Index longest_step, level_interval; // samples
    bool fills_missing, keeps_real_time, meters_inputs;
    int bell; // a descriptor that ends a wait when it is readable
};

struct Notice {
    Index radio, port;
    const char* event;
    std::int64_t first, second;
};

// The meters of one radio and direction, for the interval that ends at a sample.
struct Level {
    Index radio;
    bool is_received;
    Sample end;
    Meter loudest; // with the clipped samples of all antennas
};

class Exchange
{
public:
    // As Stream::process.
    using Channel = std::function<Index(const float* const* inputs, float* const* outputs, Index count)>;

    Exchange(ExchangeSettings settings, const VectorOps& ops);
    Exchange(const Exchange&) = delete;

    // Carries samples until the back reaches `until`, there is news, the bell rings or the time is over.
    // Returns false if it has ended because a channel took fewer samples than it was offered.
    bool carry(const Channel& front, const Channel& back, Sample until, double seconds);

    // For a channel that works elsewhere, the same in steps. `wait` also ends when the front can advance.
    void wait(double seconds);
    Index advance_front(const Channel& channel, Index most);
    Index advance_back(const Channel& channel, Index most);

    const ExchangeSettings settings;
    std::deque<Radio> radios;
    std::vector<Notice> notices; // for the caller to take
    std::vector<Level> levels;   // likewise

private:
    Index allowed_by(const Radio& radio) const;
    Index front_count(double now);
    Index back_count() const;
    bool can_advance(double now, bool with_back) { return front_count(now) || (with_back && back_count()); }
    double serve(double now);
    bool sleep(double seconds);
    Index apply(const Channel& channel, bool is_front, Index count);
    void read_meters(bool is_front);

    const VectorOps& ops_;
    Pace pace_;
    Index longest_lead_; // of the front over the back
    Sample front_ = 0, back_ = 0;
    bool is_starved_ = false;

    std::vector<Radio::Run> runs_;           // each radio's, in this step
    std::vector<std::vector<float*>> rows_;  // where each radio's antennas receive, in this step
    std::vector<std::vector<float>> unused_; // outputs that nobody gets
    std::vector<float> zeros_;
    std::vector<const float*> inputs_;
    std::vector<float*> outputs_;
    std::vector<pollfd> watched_;
};

double monotonic_seconds();

} // namespace chanemu
