// Two ways to wake another thread that never block the one who signals.
#pragma once

#include <atomic>
#include <cerrno>
#include <cstdint>
#include <ctime>
#include <semaphore.h>
#include <sys/eventfd.h>
#include <system_error>
#include <unistd.h>

namespace chanemu {

// For one sleeper in this process.
class Wakeup
{
public:
    Wakeup() { sem_init(&semaphore_, 0, 0); }
    ~Wakeup() { sem_destroy(&semaphore_); }
    Wakeup(const Wakeup&) = delete;

    void signal()
    {
        if (is_awaited_.exchange(false))
            sem_post(&semaphore_);
    }

    // May return early.
    template <class Function>
    void wait(double seconds, Function is_over)
    {
        is_awaited_ = true;
        if (!is_over()) {
            constexpr std::int64_t billion = 1'000'000'000;
            timespec until;
            clock_gettime(CLOCK_MONOTONIC, &until);
            const std::int64_t nanoseconds = until.tv_nsec + std::int64_t(seconds * billion);
            until = { until.tv_sec + nanoseconds / billion, nanoseconds % billion };
            sem_clockwait(&semaphore_, CLOCK_MONOTONIC, &until);
        }
        is_awaited_ = false;
    }

private:
    sem_t semaphore_;
    std::atomic<bool> is_awaited_ = false;
};

// For another process, which polls it.
class EventDescriptor
{
public:
    EventDescriptor() = default;
    ~EventDescriptor()
    {
        if (descriptor_ >= 0)
            close(descriptor_);
    }
    EventDescriptor(const EventDescriptor&) = delete;

    // A forked child gets one of its own, or it would share its parent's wake-ups.
    int open()
    {
        if (descriptor_ < 0 || process_ != getpid()) {
            const int opened = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
            if (opened < 0)
                throw std::system_error(errno, std::generic_category(), "eventfd");
            if (const int inherited = descriptor_.exchange(opened); inherited >= 0)
                close(inherited);
            process_ = getpid();
        }
        return descriptor_;
    }

    void signal() const
    {
        if (const int descriptor = descriptor_; descriptor >= 0)
            eventfd_write(descriptor, 1);
    }

private:
    std::atomic<int> descriptor_ = -1;
    pid_t process_ = 0;
};

} // namespace chanemu
