// Threads that help the caller through a row of numbered jobs.
//
// Each worker goes forwards through a run of the jobs. One that has none takes the far half of the
// longest run. So the caller never waits for a thread to wake, and a slow core simply does less.
#pragma once

#include "fft_plan.h"

#include <cstdint>
#include <functional>
#include <memory>

namespace chanemu {

class Crew
{
public:
    using Job = std::function<void(Index worker, std::int64_t number)>;

    Crew();
    ~Crew();

    // Does the jobs from `first` up to `end`. The caller is worker 0. Throws what a job threw.
    void share(Index workers, std::int64_t first, std::int64_t end, const Job& job);

private:
    struct State;
    void forget_after_fork();

    std::unique_ptr<State> state_;
};

} // namespace chanemu
