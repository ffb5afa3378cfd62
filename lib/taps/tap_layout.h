// From the gains of paths to taps. Taps that no path reaches are not stored, unless they are few.
//
// Fixed delays keep a row of weights each. Gliding delays would need new rows at every knot, so the
// paths that start at one tap first add up their gains times powers of their fractions, and the
// sinc's polynomials then serve them all at once (Farrow's structure, transposed).
#pragma once

#include "vector/aligned.h"

namespace chanemu {

class TapLayout
{
public:
    // A path's start counts from so many taps before the first: a whole-sample delay has a row of zeros around its tap.
    static constexpr Index margin = sinc_taps / 2;

    // Each path's delay, in samples, glides from `first` to `last`. place() may add up to `most_shift` to all.
    TapLayout(const double* first, const double* last, Index paths, double most_shift, const VectorOps& ops);

    // One thread's scratch, for any layout.
    struct Work {
        // Where gliding delays stand:
        std::vector<std::int32_t> starts, used;
        FloatArray fractions;
        Placement placement;
        // All zeros between calls:
        FloatArray moments, taps;
        std::vector<char> is_used;
    };

    // Takes the delays at `progress`, from 0 to 1, for the calls of spread() that follow.
    void place(double progress, double shift, Work& work) const;
    // Writes stride() floats for each of 1, 2 or 4 pairs of ports. The strides are from one pair to the next.
    void spread(Index pairs, const float* gains, Index gain_stride, Work& work, float* taps, Index tap_stride) const;
    // Copies one pair's stored taps to their lags.
    void scatter(const float* taps, float* to) const;

    Index offset;            // the whole samples of delay that all paths share; the history supplies them
    std::vector<Index> lags; // of the stored taps, ascending, beyond `offset`
    Index span() const { return lags.back() + 1; }
    Index count() const { return static_cast<Index>(lags.size()); }

    // Floats of one pair of ports: its taps, and zeros up to whole vectors.
    Index stride() const { return 2 * round_up(count(), max_lanes); }

    Index paths() const { return paths_; }
    bool is_gliding() const { return !glide_firsts_.empty(); }
    Index end_of_starts() const { return margin + count() + 1 - sinc_taps; }
    Glides glides() const
    {
        return { glide_firsts_.data(), glide_changes_.data(), glide_starts_.data(), glide_mosts_.data() };
    }

private:
    struct Run { // of taps without a gap
        Index lag, count;
    };

    const VectorOps& ops_;
    const float* const polynomials_;
    const Index paths_;
    std::vector<Index> starts_;
    std::vector<Run> runs_;
    FloatArray rows_;
    DoubleArray glide_firsts_, glide_changes_; // empty if the delays are fixed
    std::vector<std::int32_t> glide_starts_, glide_mosts_;
};

} // namespace chanemu
