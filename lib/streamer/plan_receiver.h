// A thread that takes a planner process's updates from a socket. It makes and frees the responses, so that the stream
// need not, and it never runs Python.
#pragma once

#include "streamer/streamer.h"

#include <memory>
#include <thread>

namespace chanemu {

class PlanReceiver
{
public:
    // Keeps a copy of the descriptor. Each message on it follows a word that counts its bytes.
    PlanReceiver(std::shared_ptr<Streamer> streamer, int socket);
    ~PlanReceiver();
    PlanReceiver(const PlanReceiver&) = delete;

    // Ends the thread.
    void stop();

private:
    void serve();

    const std::shared_ptr<Streamer> streamer_;
    const int socket_;
    const pid_t process_ = getpid();
    std::unique_ptr<std::thread> thread_;
};

} // namespace chanemu
