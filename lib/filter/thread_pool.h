// Threads that help the caller through a row of numbered jobs.
//
// Each worker goes forwards through a run of the jobs. One that has none takes the far half of the
// longest run. So the caller never waits for a thread to wake, and a slow core simply does less.
#pragma once

#include "vector/fft_plan.h"

#include <cstdint>
#include <memory>

namespace chanemu {

class ThreadPool
{
public:
    // Refers to a function of a worker and a job's number. Unlike std::function it never allocates.
    class Job
    {
    public:
        template <class Function>
        Job(const Function& function)
            : function_(&function), call_([](const void* erased, Index worker, std::int64_t number) {
                  (*static_cast<const Function*>(erased))(worker, number);
              })
        {
        }
        void operator()(Index worker, std::int64_t number) const { call_(function_, worker, number); }

    private:
        const void* function_;
        void (*call_)(const void*, Index, std::int64_t);
    };

    ThreadPool();
    ~ThreadPool();

    // Does the jobs from `first` up to `end`. The caller is worker 0. Throws what a job threw.
    void share(Index workers, std::int64_t first, std::int64_t end, const Job& job);

private:
    struct State;
    void forget_after_fork();

    std::unique_ptr<State> state_;
};

} // namespace chanemu
