// One connection to a radio. Python makes it, and a port then moves samples between it and the radio's queues.
#pragma once

#include "bridge/connection.h"
#include "bridge/sample_queue.h"

#include <functional>
#include <limits>

namespace chanemu {

constexpr Index backlog = 1 << 20;         // samples: how far one port may run ahead of the others
constexpr Index longest_block = 3'072'000; // samples: the most that srsRAN 4G sends at once
constexpr double no_alarm = std::numeric_limits<double>::max();

// Tells Python of an event, with up to two figures. bridge/faults.py has the words.
using Notify = std::function<void(const char* event, std::int64_t, std::int64_t)>;

class Port
{
public:
    Port(bool transmits, bool receives, Notify notify)
        : transmits(transmits), receives(receives), notify_(std::move(notify))
    {
    }
    virtual ~Port() = default;
    Port(const Port&) = delete;

    // Takes over a socket that is past its handshake. With a ZMQ peer that queues requests, several may be open.
    virtual void attach(int descriptor, bool queues_requests) = 0;
    // The events that `handle` is waiting for.
    virtual short awaited() const = 0;
    virtual void handle(short events, double now) = 0;
    // Sends what is due. Returns when to call again, should nothing else happen.
    virtual double serve(double now) = 0;
    // Its radio has asked for samples, and there are none.
    virtual bool is_hungry() const { return false; }
    // The bytes so far, of a block that has not ended.
    virtual Index unfinished_bytes() const { return 0; }

    int descriptor() const { return connection_.descriptor(); }
    bool is_connected() const { return connection_.is_open(); }

    const bool transmits, receives; // as the radio sees it
    bool is_lost = false;           // a connection has ended, and the radio has yet to start over
    bool is_radio_full = false;     // some antenna has all that is kept ready, so it matters whether this one is hungry

protected:
    void hang_up()
    {
        connection_.close();
        is_lost = true;
    }

    Connection connection_;
    Notify notify_;
};

} // namespace chanemu
