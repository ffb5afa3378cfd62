#include "taps/tap_layout.h"

#include "taps/fractional_delay.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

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

TapLayout::TapLayout(const double* first, const double* last, Index paths, double most_shift, const VectorOps& ops)
    : ops_(ops), polynomials_(sinc_polynomials()), paths_(paths), starts_(paths)
{
    std::vector<double> from(paths), to(paths);
    std::transform(first, first + paths, from.begin(), snapped);
    std::transform(last, last + paths, to.begin(), snapped);
    const bool gliding = from != to || most_shift > 0;

    std::vector<Index> low(paths), high(paths); // the taps that each path reaches
    offset = static_cast<Index>(longest_delay);
    for (Index path = 0; path < paths; ++path) {
        const auto [least, most] = std::minmax(from[path], to[path]);
        const auto whole = static_cast<Index>(least);
        const bool one_tap = !gliding && whole == most;
        low[path] = one_tap ? whole + latency : whole;
        high[path] = one_tap ? whole + latency : static_cast<Index>(most + most_shift) + sinc_taps - 1;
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

    const auto pad = [&](auto&... lists) { (..., lists.resize(gliding ? round_up(paths, max_lanes) : 0)); };
    pad(glide_firsts_, glide_changes_, glide_starts_, glide_mosts_);
    rows_.resize(gliding ? 0 : 2 * row_taps * paths);
    for (Index path = 0; path < paths; ++path) {
        const Index stored = margin + (std::lower_bound(lags.begin(), lags.end(), low[path] - offset) - lags.begin());
        if (gliding) {
            glide_firsts_[path] = from[path] - low[path];
            glide_changes_[path] = to[path] - from[path];
            glide_starts_[path] = static_cast<std::int32_t>(stored);
            glide_mosts_[path] = static_cast<std::int32_t>(high[path] - low[path] + 1 - sinc_taps);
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

void TapLayout::place(double progress, double shift, Work& work) const
{
    const Index padded = static_cast<Index>(glide_firsts_.size()), end = end_of_starts();
    if (!padded)
        return;
    std::int32_t *starts = at_least(work.starts, padded), *used = at_least(work.used, paths_ + 1);
    float* fractions = at_least(work.fractions, padded);
    ops_.place_glides(glides(), progress, shift, padded, starts, fractions);
    at_least(work.moments, 2 * sinc_terms * moment_sums * end);
    if (paths_ <= max_lanes && std::is_sorted(starts, starts + paths_)) {
        work.placement = { starts, fractions, paths_, used, std::unique_copy(starts, starts + paths_, used) - used };
        return;
    }
    char* is_used = at_least(work.is_used, end);
    for (const std::int32_t *start = starts, *last = starts + paths_; start < last; ++start)
        is_used[*start] = true;
    Index found = 0;
    for (Index start = margin; start < end; ++start) { // with no branch: it could not be predicted
        used[found] = static_cast<std::int32_t>(start);
        found += std::exchange(is_used[start], false);
    }
    work.placement = { starts, fractions, paths_, used, found };
}

void TapLayout::spread(Index pairs, const float* gains, Index gain_stride, Work& work, float* taps,
                       Index tap_stride) const
{
    const Index room = stride() + 2 * (margin + row_taps);
    float* sums = at_least(work.taps, pairs * room);
    if (!is_gliding())
        for (Index pair = 0; pair < pairs; ++pair)
            ops_.spread(gains + pair * gain_stride, rows_.data(), starts_.data(), paths_, sums + pair * room);
    else
        ops_.spread_glides(work.placement, pairs, gains, gain_stride, polynomials_, work.moments.data(), sums, room);
    for (Index pair = 0; pair < pairs; ++pair)
        std::copy_n(sums + pair * room + 2 * margin, stride(), taps + pair * tap_stride);
    std::fill_n(sums, pairs * room, 0.f);
}

} // namespace chanemu
