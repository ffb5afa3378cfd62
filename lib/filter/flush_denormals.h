// Denormal numbers, as in the tail of a filtered burst, cost x86 a hundred cycles each.
#pragma once

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace chanemu {

// While one exists, its thread takes them as zero.
struct FlushDenormals {
#ifdef __SSE2__
    const unsigned saved = _mm_getcsr();
    FlushDenormals() { _mm_setcsr(saved | 0x8040); }
    ~FlushDenormals() { _mm_setcsr(saved); }
#endif
};

} // namespace chanemu
