// Where each path's weights land among the taps. Taps that no path reaches are not stored.
#pragma once

#include "aligned.h"

namespace chanemu {

class TapLayout
{
public:
    // Each path's delay, in samples, glides from `first` to `last`.
    TapLayout(const double* first, const double* last, Index paths);

    // Sets rows and starts for the delays at `progress`, from 0 to 1.
    void place(double progress);

    Index offset; // the whole samples of delay that all paths share; the history supplies them
    std::vector<Index> lags; // of the stored taps, ascending, beyond `offset`
    Index span() const { return lags.back() + 1; }
    Index count() const { return static_cast<Index>(lags.size()); }

    // Floats to set aside for one pair of ports, and the place of its first stored tap among them.
    Index stride() const { return 2 * round_up(margin + count() + row_taps, complex_lanes); }
    static constexpr Index margin = sinc_taps / 2;

    FloatArray rows; // as VectorOps::spread takes them
    std::vector<Index> starts;

private:
    std::vector<double> first_, last_;
    std::vector<Index> shift_; // from a path's whole delay to the stored place of its first weight
    bool gliding_ = false;
    bool placed_ = false;
};

} // namespace chanemu
