// The values of stream tags.
#pragma once

#include <pmt/pmt.h>

#include <cmath>

namespace chanemu {

struct Range {
    double least, most;
    bool holds(double value) const { return least <= value && value <= most; }
};

// NaN if it holds none.
inline double number_in(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value))
        return double(pmt::to_uint64(value));
    return pmt::is_integer(value) || pmt::is_real(value) ? pmt::to_double(value) : NAN;
}

} // namespace chanemu
