#include "filter/thread_pool.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <thread>
#include <unistd.h>
#include <utility>
#include <vector>

namespace chanemu {
namespace {

// Falling asleep and waking take about as long as a job does, so a short wait is spent awake.
template <class Function>
void linger_until(Function is_over)
{
    const auto until = std::chrono::steady_clock::now() + std::chrono::microseconds(100);
    while (!is_over() && std::chrono::steady_clock::now() < until)
        std::this_thread::yield();
}

struct Run {
    std::int64_t next = 0, end = 0;
    std::int64_t left() const { return end - next; }
};

} // namespace

struct ThreadPool::State {
    using Lock = std::unique_lock<std::mutex>;

    ~State()
    {
        Lock lock(mutex);
        dismissed = true;
        ++calls;
        lock.unlock();
        has_work.notify_all();
        for (std::thread& thread : threads)
            thread.join();
    }

    void hire(Index workers)
    {
        try {
            for (Index worker = static_cast<Index>(threads.size()) + 1; worker < workers; ++worker)
                threads.emplace_back(&State::serve, this, worker);
        } catch (const std::system_error&) { // the others do the work
        }
    }

    void serve(Index worker)
    {
        Lock lock(mutex);
        while (!dismissed) {
            if (worker < static_cast<Index>(runs.size())) {
                ++busy;
                work(worker, lock);
                if (--busy == 0)
                    all_done.notify_one();
            }
            const auto is_called = [&, seen = calls.load()] { return calls != seen; };
            lock.unlock();
            linger_until(is_called);
            lock.lock();
            has_work.wait(lock, is_called);
        }
    }

    void work(Index worker, Lock& lock)
    {
        for (Run& own = runs[worker]; own.left() || take_half(own);) {
            const std::int64_t number = own.next++;
            lock.unlock();
            try {
                (*job)(worker, number);
                lock.lock();
            } catch (...) {
                lock.lock();
                failure = std::current_exception();
            }
        }
    }

    bool take_half(Run& own)
    {
        Run& longest = *std::max_element(runs.begin(), runs.end(), [](Run a, Run b) { return a.left() < b.left(); });
        const Run half{ longest.next + longest.left() / 2, longest.end };
        longest.end = half.next;
        own = half;
        return own.left();
    }

    const pid_t process = getpid();
    std::mutex mutex;
    std::condition_variable has_work, all_done;
    std::vector<std::thread> threads;
    std::vector<Run> runs; // of each worker
    const Job* job = nullptr;
    std::exception_ptr failure;
    std::atomic<Index> busy = 0, calls = 0;
    bool dismissed = false;
};

ThreadPool::ThreadPool() : state_(std::make_unique<State>()) {}

ThreadPool::~ThreadPool() { forget_after_fork(); }

// A child process has none of the threads, and could neither wake nor join them.
void ThreadPool::forget_after_fork()
{
    if (state_->process != getpid()) {
        static_cast<void>(state_.release());
        state_ = std::make_unique<State>();
    }
}

void ThreadPool::share(Index workers, std::int64_t first, std::int64_t end, const Job& job)
{
    forget_after_fork();
    State& state = *state_;
    state.hire(workers);
    State::Lock lock(state.mutex);
    state.runs.assign(workers, {});
    state.runs[0] = { first, end };
    state.job = &job;
    ++state.calls;
    lock.unlock();
    state.has_work.notify_all();

    lock.lock();
    state.work(0, lock);
    lock.unlock();
    linger_until([&] { return state.busy == 0; });
    lock.lock();
    state.all_done.wait(lock, [&] { return state.busy == 0; });
    if (state.failure)
        std::rethrow_exception(std::exchange(state.failure, nullptr));
}

} // namespace chanemu
