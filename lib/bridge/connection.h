// A connected socket that never blocks.
#pragma once

#include "streamer/stream.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

namespace chanemu {

class Connection
{
public:
    Connection() = default;
    ~Connection() { close(); }
    Connection(const Connection&) = delete;

    // Takes the descriptor over.
    void open(int descriptor)
    {
        close();
        descriptor_ = descriptor;
    }

    void close()
    {
        if (descriptor_ >= 0)
            ::close(descriptor_);
        descriptor_ = -1;
        first_ = end_ = 0;
        has_ended_ = false;
    }

    int descriptor() const { return descriptor_; }
    bool is_open() const { return descriptor_ >= 0; }
    // All that the peer sent before it hung up has been read.
    bool has_ended() const { return has_ended_; }
    Index buffered() const { return end_ - first_; } // bytes that no poll will tell of

    bool has_peer_left() const
    {
        pollfd watched{ descriptor_, POLLRDHUP, 0 };
        return poll(&watched, 1, 0) > 0;
    }

    // The next few bytes, or null if they have not all come.
    const unsigned char* peek(Index count)
    {
        if (end_ - first_ < count) {
            std::memmove(buffer_.data(), buffer_.data() + first_, end_ - first_);
            end_ -= first_;
            first_ = 0;
            end_ += receive(buffer_.data() + end_, Index(buffer_.size()) - end_);
        }
        return end_ - first_ < count ? nullptr : buffer_.data() + first_;
    }

    void pass(Index count) { first_ += count; }

    // Returns how many of the bytes have come. With no place for them, they are dropped.
    Index read(void* place, Index count)
    {
        const Index buffered = std::min(count, end_ - first_);
        if (place)
            std::memcpy(place, buffer_.data() + first_, buffered);
        first_ += buffered;
        if (buffered == count)
            return count;
        if (place)
            return buffered + receive(static_cast<char*>(place) + buffered, count - buffered);
        char dropped[1 << 16];
        return buffered + receive(dropped, std::min<Index>(count - buffered, sizeof dropped));
    }

    // Sends the head and the body, but for their first `done` bytes. Returns the new `done`, or -1 if nobody reads.
    Index send(const void* head, Index head_bytes, const void* body, Index body_bytes, Index done) const
    {
        const Index of_head = std::min(done, head_bytes), of_body = done - of_head;
        iovec parts[] = { part(head, of_head, head_bytes), part(body, of_body, body_bytes) };
        msghdr message{};
        message.msg_iov = parts;
        message.msg_iovlen = 2;
        const Index sent = sendmsg(descriptor_, &message, MSG_DONTWAIT | MSG_NOSIGNAL);
        return sent >= 0 ? done + sent : can_retry() ? done : -1;
    }

private:
    static bool can_retry() { return errno == EAGAIN || errno == EINTR; }

    static iovec part(const void* bytes, Index first, Index end)
    {
        return { const_cast<char*>(static_cast<const char*>(bytes)) + first, std::size_t(end - first) };
    }

    Index receive(void* place, Index count)
    {
        const Index received = recv(descriptor_, place, count, MSG_DONTWAIT);
        has_ended_ = has_ended_ || received == 0 || (received < 0 && !can_retry());
        return std::max<Index>(received, 0);
    }

    int descriptor_ = -1;
    std::array<unsigned char, 64> buffer_{};
    Index first_ = 0, end_ = 0;
    bool has_ended_ = false;
};

} // namespace chanemu
