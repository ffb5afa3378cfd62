#include "tap_layout.h"

#include "fractional_delay.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace chanemu {
namespace {

constexpr double longest_delay = 1 << 26;
constexpr Index longest_span = 1 << 18;

// Seconds times a sample rate seldom come out whole, even where they are meant to.
double snapped(double delay)
{
    if (!(delay >= 0 && delay <= longest_delay))
        throw std::invalid_argument("a delay is negative, too long or not a number");
    return std::abs(delay - std::round(delay)) < 1e-7 ? std::round(delay) : delay;
}

} // namespace

TapLayout::TapLayout(const double* first, const double* last, Index paths)
    : rows(2 * row_taps * paths), starts(paths), first_(paths), last_(paths), shift_(paths)
{
    std::transform(first, first + paths, first_.begin(), snapped);
    std::transform(last, last + paths, last_.begin(), snapped);
    gliding_ = first_ != last_;

    std::vector<Index> low(paths), high(paths); // the taps that each path reaches
    offset = static_cast<Index>(longest_delay);
    for (Index path = 0; path < paths; ++path) {
        const auto [least, most] = std::minmax(first_[path], last_[path]);
        const auto whole = static_cast<Index>(least);
        const bool one_tap = whole == most;
        low[path] = one_tap ? whole + latency : whole;
        high[path] = one_tap ? whole + latency : static_cast<Index>(most) + sinc_taps - 1;
        offset = std::min(offset, whole);
    }
    const Index reach = *std::max_element(high.begin(), high.end()) + 1 - offset;
    if (reach > longest_span)
        throw std::invalid_argument("the delays span too many taps");

    std::vector<char> reached(reach);
    for (Index path = 0; path < paths; ++path)
        std::fill(reached.begin() + (low[path] - offset), reached.begin() + (high[path] + 1 - offset), 1);
    for (Index lag = 0; lag < reach; ++lag)
        if (reached[lag])
            lags.push_back(lag);
    for (Index path = 0; path < paths; ++path) {
        const Index stored = std::lower_bound(lags.begin(), lags.end(), low[path] - offset) - lags.begin();
        shift_[path] = margin + stored - low[path];
    }
}

void TapLayout::place(double progress)
{
    if (placed_ && !gliding_)
        return;
    placed_ = true;
    std::fill(rows.begin(), rows.end(), 0.f);
    for (std::size_t path = 0; path < first_.size(); ++path) {
        const auto [least, most] = std::minmax(first_[path], last_[path]);
        const double delay = std::clamp(first_[path] + progress * (last_[path] - first_[path]), least, most);
        const auto whole = static_cast<Index>(delay);
        const Index stored = whole + shift_[path], inset = stored % complex_lanes;
        starts[path] = stored - inset;
        sinc_weights(delay - whole, &rows[2 * (row_taps * path + inset)]);
    }
}

} // namespace chanemu
