// Since Linux 6.12, a thread that wakes goes before a running one only if it has asked for a shorter time slice.
// Otherwise it may wait for the next tick, which takes up to 4 ms. Any thread may ask; earlier kernels ignore it.
#pragma once

#include <cstdint>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace chanemu {

constexpr double stream_time_slice = 0.1e-3; // s, the shortest that there is

// For the calling thread, and those that it makes. 0 is the default. Its share of the processor does not change.
inline void set_time_slice(double seconds)
{
    struct { // the kernel's sched_attr, which older C libraries do not declare
        std::uint32_t size, policy;
        std::uint64_t flags;
        std::int32_t nice;
        std::uint32_t priority;
        std::uint64_t runtime, deadline, period;
    } attributes{};
    if (syscall(SYS_sched_getattr, 0, &attributes, sizeof attributes, 0) == 0 && attributes.policy == SCHED_OTHER) {
        attributes.runtime = std::uint64_t(seconds * 1e9);
        syscall(SYS_sched_setattr, 0, &attributes, 0);
    }
}

} // namespace chanemu
