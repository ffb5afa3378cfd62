// Messages from a block's thread to one of Python's. The lock is never held while anyone waits for the GIL.
#pragma once

#include <pmt/pmt.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <string>

namespace chanemu {

class Inbox
{
public:
    using Message = std::pair<std::string, pmt::pmt_t>; // its kind, and its content

    void put(Message message)
    {
        const std::lock_guard lock(mutex_);
        messages_.push_back(std::move(message));
        ++unfinished_;
        changed_.notify_all();
    }

    Message take()
    {
        std::unique_lock lock(mutex_);
        changed_.wait(lock, [&] { return !messages_.empty(); });
        Message message = std::move(messages_.front());
        messages_.pop_front();
        return message;
    }

    // The reader is done with the message that it took.
    void finish()
    {
        const std::lock_guard lock(mutex_);
        --unfinished_;
        changed_.notify_all();
    }

    int unfinished() const { return unfinished_; }

    void wait_until_finished(std::chrono::milliseconds patience)
    {
        std::unique_lock lock(mutex_);
        changed_.wait_for(lock, patience, [&] { return !unfinished_; });
    }

private:
    std::mutex mutex_;
    std::condition_variable changed_;
    std::deque<Message> messages_;
    std::atomic<int> unfinished_ = 0;
};

} // namespace chanemu
