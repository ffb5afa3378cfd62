// The mean power of some streams over the times at which their weighted sum carries a signal. docs/noise.md has the
// rules that tell a signal from the silence and the noise floor between bursts.
#pragma once

#include "filter/power_block.h"
#include "taps/response.h"

#include <vector>

namespace chanemu {

class BurstPower
{
public:
    // The means are over the last `window` samples of signal.
    BurstPower(Index streams, Sample window);

    void forget();
    // Takes the next block of each stream. `level` is the weighted sum of the means, as they were last read.
    // Returns whether they may have moved far, and should be read again at once.
    bool take(const std::vector<PowerBlock>& blocks, const std::vector<float>& weights, double level);
    double mean(Index stream) const;

private:
    struct Energies {
        void clear();
        void add(const Energies& other);
        void add(const std::vector<PowerBlock>& blocks, Index from, Index to);

        std::vector<double> of_stream;
        double samples = 0;
    };

    double counted_samples() const { return all_parts_.samples + newest_.samples; }
    void note_zeros(Sample count);
    bool has_fallen(const std::vector<float>& weights, double level) const;
    bool has_risen(double power, double level);
    void count(const Energies& signal);
    void start_from(const Energies& signal);

    const Sample window_;
    std::vector<Energies> parts_; // of the window, as a ring
    std::size_t oldest_ = 0;
    Energies all_parts_, newest_;

    Energies loud_;           // the samples of the present block that are signal
    Energies dip_;            // those since the last signal, which count too if it soon goes on
    Energies lull_;           // those since the input was last near its level
    Energies rise_;           // those of the last blocks, if they were far above it
    Sample zeros_ = 0;        // at the end of the input
    Index rising_blocks_ = 0; // in `rise_`
    double level_before_rise_ = 0;
    bool is_in_burst_ = false, lull_follows_silence_ = false;
};

} // namespace chanemu
