#include "fft.h"

#include "wide_fft.h"

#include <algorithm>
#include <cmath>
#include <fftw3.h>
#include <map>
#include <mutex>

namespace chanemu {
namespace {

#ifdef CHANEMU_X86
constexpr bool has_wide_fft = true;
#else
constexpr bool has_wide_fft = false;
#endif

bool is_wide(Index size, const VectorOps& ops)
{
    return has_wide_fft && ops.lanes == 16 && size >= wide_fft::smallest && size <= wide_fft::largest;
}

FloatArray wide_twiddles(Index points)
{
    FloatArray table;
    for (Index size = points; size >= wide_fft::smallest; size /= wide_fft::radix_of(size)) {
        const Index radix = wide_fft::radix_of(size);
        for (Index first = 0; first < size / radix; first += complex_lanes) {
            for (Index part = 1; part < radix; ++part) {
                table.resize(table.size() + 2 * max_lanes);
                float *cosines = &table.back() + 1 - 2 * max_lanes, *sines = cosines + max_lanes;
                for (Index i = 0; i < complex_lanes; ++i) {
                    const double angle = 2 * M_PI * double((first + i) * part) / double(size);
                    cosines[2 * i] = cosines[2 * i + 1] = float(std::cos(angle));
                    sines[2 * i] = float(std::sin(angle));
                    sines[2 * i + 1] = -sines[2 * i];
                }
            }
        }
    }
    return table;
}

fftwf_complex* as_complex(const float* values)
{
    return reinterpret_cast<fftwf_complex*>(const_cast<float*>(values));
}

// Estimated plans are ready at once. Measuring one would stall a stream that switches its profile.
fftwf_plan plan(Index size, int sign)
{
    FloatArray in(2 * size), out(2 * size);
    return fftwf_plan_dft_1d(static_cast<int>(size), as_complex(in.data()), as_complex(out.data()), sign,
                             FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
}

} // namespace

const Fft& Fft::of_size(Index size, const VectorOps& ops)
{
    static std::mutex mutex;
    static auto& known = *new std::map<std::pair<Index, bool>, Fft>; // never destroyed: streams may outlive main()
    const std::lock_guard lock(mutex);
    if (known.empty()) {
        // GNU Radio shares the planner. It plans under a lock of its own, and its saved plans fit
        // only a planner that was set up for threads before its first use.
        fftwf_init_threads();
        fftwf_make_planner_thread_safe();
    }
    const std::pair key(size, is_wide(size, ops));
    auto found = known.find(key);
    if (found == known.end())
        found = known.emplace(key, Fft(size, key.second)).first;
    return found->second;
}

// Past 1024 points a block's arrays no longer fit the first-level cache.
double Fft::cost(Index size, const VectorOps& ops)
{
    const double bits = std::log2(double(size)), spill = 0.25 * std::clamp(bits - 10, 0.0, 4.0);
    return 20 + double(size) * ((is_wide(size, ops) ? 0.045 : 0.085) * bits + spill);
}

Fft::Fft(Index points, bool wide) : size(points), stride(2 * points + max_lanes)
{
    if (wide) {
        twiddles_ = wide_twiddles(size);
    } else {
        forward_ = plan(size, FFTW_FORWARD);
        inverse_ = plan(size, FFTW_BACKWARD);
    }
}

bool Fft::accepts(const float* in) const { return !forward_ || fftwf_alignment_of(const_cast<float*>(in)) == 0; }

void Fft::forward(const float* in, float* out) const
{
    if (forward_)
        fftwf_execute_dft(forward_, as_complex(in), as_complex(out));
    else if constexpr (has_wide_fft)
        wide_fft::forward(size, twiddles_.data(), in, out);
}

void Fft::inverse(const float* in, float* out) const
{
    if (inverse_)
        fftwf_execute_dft(inverse_, as_complex(in), as_complex(out));
    else if constexpr (has_wide_fft)
        wide_fft::inverse(size, twiddles_.data(), in, out);
}

} // namespace chanemu
