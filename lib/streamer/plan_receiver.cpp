#include "streamer/plan_receiver.h"

#include "streamer/plan_messages.h"

#include <fcntl.h>
#include <pthread.h>
#include <sys/socket.h>

namespace chanemu {
namespace {

// Repeats a call of recv or send until all bytes have gone through. False if the other end has gone.
template <class Function>
bool transfer(char* bytes, std::size_t count, Function call)
{
    while (count) {
        const ssize_t done = call(bytes, count);
        if (done == 0 || (done < 0 && errno != EINTR))
            return false;
        bytes += std::max<ssize_t>(done, 0);
        count -= std::max<ssize_t>(done, 0);
    }
    return true;
}

} // namespace

PlanReceiver::PlanReceiver(std::shared_ptr<Streamer> streamer, int socket)
    : streamer_(std::move(streamer)), socket_(fcntl(socket, F_DUPFD_CLOEXEC, 0))
{
    if (socket_ < 0)
        throw std::system_error(errno, std::generic_category(), "the planner's socket");
    streamer_->set_planner_lost(false);
    try {
        thread_ = std::make_unique<std::thread>(&PlanReceiver::serve, this);
    } catch (...) {
        close(socket_);
        throw;
    }
}

PlanReceiver::~PlanReceiver()
{
    stop();
    close(socket_);
}

void PlanReceiver::stop()
{
    if (process_ != getpid()) // a forked child has no thread to join, and its parent still needs the socket
        static_cast<void>(thread_.release());
    if (thread_) {
        shutdown(socket_, SHUT_RDWR);
        thread_->join();
        thread_ = nullptr;
    }
}

void PlanReceiver::serve()
{
    pthread_setname_np(pthread_self(), "chanemu-plan");
    const auto receive = [&](char* bytes, std::size_t count) { return recv(socket_, bytes, count, 0); };
    const auto reply = [&](char* bytes, std::size_t count) { return send(socket_, bytes, count, MSG_NOSIGNAL); };
    try {
        std::vector<std::uint64_t> words;
        for (std::uint64_t size; transfer(reinterpret_cast<char*>(&size), sizeof size, receive);) {
            words.resize(std::max(words.size(), size / sizeof size + 1));
            char* message = reinterpret_cast<char*>(words.data());
            if (!transfer(message, size, receive))
                break;
            std::string answer = answer_update(*streamer_, { message, size });
            size = answer.size();
            answer.insert(0, reinterpret_cast<const char*>(&size), sizeof size);
            if (!transfer(answer.data(), answer.size(), reply))
                break;
        }
    } catch (const std::exception&) { // out of memory: the planner finds the socket shut, and says so
        shutdown(socket_, SHUT_RDWR);
    }
    streamer_->set_planner_lost(true);
}

} // namespace chanemu
