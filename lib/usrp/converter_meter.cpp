#include "usrp/converter_meter.h"

#include <algorithm>
#include <cmath>

namespace chanemu {

bool ConverterMeter::measure(const float* samples, Index count)
{
    Meter these;
    ops_.measure(samples, count, these);
    const bool is_finite = std::isfinite(these.energy), clips = !is_finite || these.peak > full_scale;
    if (clips) {
        std::int64_t beyond = 0;
        for (Index i = 0; i < count; ++i)
            beyond += !(std::abs(samples[2 * i]) <= full_scale && std::abs(samples[2 * i + 1]) <= full_scale);
        clipped += beyond;
    }
    if (is_finite) {
        sums_.energy += these.energy;
        sums_.peak = std::max(sums_.peak, these.peak);
    }
    if ((count_ += count) >= window_) {
        power = sums_.energy / double(count_);
        peak = sums_.peak;
        sums_ = {};
        count_ = 0;
    }
    return clips;
}

void ConverterMeter::limit(float* samples, Index count, float gain)
{
    for (Index i = 0; i < 2 * count; ++i)
        samples[i] *= gain;
    if (measure(samples, count))
        for (Index i = 0; i < 2 * count; ++i)
            samples[i] = std::isnan(samples[i]) ? 0 : std::clamp(samples[i], -full_scale, full_scale);
}

} // namespace chanemu
