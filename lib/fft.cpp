#include "fft.h"

#include "aligned.h"

#include <fftw3.h>
#include <map>
#include <mutex>

namespace chanemu {
namespace {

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

const Fft& Fft::of_size(Index size)
{
    static std::mutex mutex;
    static auto& plans = *new std::map<Index, Fft>; // never destroyed: streams may outlive main()
    const std::lock_guard lock(mutex);
    if (plans.empty())
        fftwf_make_planner_thread_safe(); // GNU Radio plans too, under a lock of its own
    auto found = plans.find(size);
    if (found == plans.end())
        found = plans.emplace(size, Fft(size)).first;
    return found->second;
}

Fft::Fft(Index points)
    : size(points),
      stride(2 * points + max_lanes),
      forward_(plan(points, FFTW_FORWARD)),
      inverse_(plan(points, FFTW_BACKWARD))
{
}

void Fft::forward(const float* in, float* out) const
{
    fftwf_execute_dft(forward_, as_complex(in), as_complex(out));
}

void Fft::inverse(const float* in, float* out) const
{
    fftwf_execute_dft(inverse_, as_complex(in), as_complex(out));
}

} // namespace chanemu
