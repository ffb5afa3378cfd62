#include "tap_layout.h"

#include "fractional_delay.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace chanemu {
namespace {

constexpr double longest_delay = 1 << 26;
constexpr Index longest_span = 1 << 18;
constexpr Index margin = sinc_taps / 2; // a whole-sample delay has a row of zeros around its one tap

// Seconds times a sample rate seldom come out whole, even where they are meant to.
double snapped(double delay)
{
    if (!(delay >= 0 && delay <= longest_delay))
        throw std::invalid_argument("a delay is negative, too long or not a number");
    return std::abs(delay - std::round(delay)) < 1e-7 ? std::round(delay) : delay;
}

} // namespace

TapLayout::TapLayout(const double* first, const double* last, Index paths, const VectorOps& ops)
    : ops_(ops), paths_(paths), starts_(paths)
{
    std::vector<double> from(paths), to(paths);
    std::transform(first, first + paths, from.begin(), snapped);
    std::transform(last, last + paths, to.begin(), snapped);
    const bool gliding = from != to;

    std::vector<Index> low(paths), high(paths); // the taps that each path reaches
    offset = static_cast<Index>(longest_delay);
    for (Index path = 0; path < paths; ++path) {
        const auto [least, most] = std::minmax(from[path], to[path]);
        const auto whole = static_cast<Index>(least);
        const bool one_tap = !gliding && whole == most;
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
    if (8 * std::count(reached.begin(), reached.end(), 0) < reach)
        std::fill(reached.begin(), reached.end(), 1);
    for (Index lag = 0; lag < reach; ++lag) {
        if (!reached[lag])
            continue;
        if (!lag || !reached[lag - 1])
            runs_.push_back({ lag, 0 });
        ++runs_.back().count;
        lags.push_back(lag);
    }

    rows_.resize(gliding ? 0 : 2 * row_taps * paths);
    for (Index path = 0; path < paths; ++path) {
        const Index stored = margin + (std::lower_bound(lags.begin(), lags.end(), low[path] - offset) - lags.begin());
        if (gliding) {
            glides_.push_back({ from[path] - low[path], to[path] - from[path], stored,
                                high[path] - low[path] + 1 - sinc_taps });
        } else {
            const auto whole = static_cast<Index>(from[path]);
            const Index first_weight = stored + whole - low[path], inset = first_weight % complex_lanes;
            starts_[path] = first_weight - inset;
            sinc_weights(from[path] - whole, &rows_[2 * (row_taps * path + inset)]);
        }
    }
}

void TapLayout::scatter(const float* taps, float* to) const
{
    for (const Run& run : runs_) {
        std::copy_n(taps, 2 * run.count, to + 2 * run.lag);
        taps += 2 * run.count;
    }
}

void TapLayout::place(double progress, Work& work) const
{
    if (glides_.empty())
        return;
    std::vector<Index> &starts = work.starts, &used = work.used;
    starts.resize(paths_);
    ops_.place_glides(glides_.data(), progress, paths_, starts.data(), at_least(work.powers, 2 * sinc_terms * paths_));
    at_least(work.moments, 2 * sinc_terms * (margin + count()));
    unsigned* is_used = at_least(work.is_used, margin + count());
    used.resize(paths_ + 1);
    Index found = 0;
    for (const Index start : starts) { // with no branch: it could not be predicted
        used[found] = start;
        found += !is_used[start];
        is_used[start] = true;
    }
    used.resize(found);
    for (const Index start : used)
        is_used[start] = false;
}

void TapLayout::spread(const float* gain_re, const float* gain_im, Work& work, float* taps) const
{
    float* sums = at_least(work.taps, stride() + 2 * (margin + row_taps));
    if (glides_.empty()) {
        ops_.spread(gain_re, gain_im, rows_.data(), starts_.data(), paths_, sums);
    } else {
        ops_.add_moments(gain_re, gain_im, work.powers.data(), work.starts.data(), paths_, work.moments.data());
        ops_.spread_moments(work.moments.data(), work.used.data(), static_cast<Index>(work.used.size()),
                            sinc_polynomials(), sums);
    }
    std::copy_n(sums + 2 * margin, stride(), taps);
    std::fill_n(sums, stride() + 2 * (margin + row_taps), 0.f);
}

} // namespace chanemu
