"""The two ends of the protocol: one socket for each antenna port and direction."""

import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, cast

import zmq
from zmq.utils.monitor import parse_monitor_message

from chanemu.bridge.queues import SampleQueue
from chanemu.bridge.replies import LONGEST_REPLY, SAMPLE_BYTES, samples_of
from chanemu.errors import ControlError

BACKLOG = 1 << 20  # samples: how far one port may run ahead of the others
LONGEST_ANSWER = 300_000  # samples: what every known stack's receive buffer holds
HANG_UP_BYTES = 2 * LONGEST_REPLY * SAMPLE_BYTES  # ZMQ drops the connection instead of reading more

_EMPTY_REPLY_PAUSE = 0.02  # s: asking again at once would spin with a radio that has nothing to send

_serial_numbers = itertools.count()  # a monitor's default address would repeat with its socket's descriptor

Complaint = Callable[[str, str], None]  # the kind of fault, and its description


class _Port:
    def __init__(self, context: "zmq.Context[Any]", endpoint: str, complain: Complaint) -> None:
        self.endpoint = endpoint
        self.queue = SampleQueue()
        self.lost = False  # the radio has hung up, and the port rests until `resume`
        self._context = context
        self._complain = complain

    def _open(self, kind: int, longest_message: int) -> None:
        self.socket = self._context.socket(kind)
        self.socket.linger = 0
        self.socket.ipv6 = "[" in self.endpoint
        self.socket.rcvhwm = self.socket.sndhwm = 4
        self.socket.maxmsgsize = longest_message
        self.monitor = self.socket.get_monitor_socket(
            zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED, f"inproc://monitor-{next(_serial_numbers)}"
        )

    def _events(self) -> list[tuple[int, int]]:
        """What has happened, and to which file descriptor."""
        events = []
        while cast(int, self.monitor.get(zmq.EVENTS)) & zmq.POLLIN:
            message = parse_monitor_message(self.monitor.recv_multipart())
            events.append((message["event"], message["value"]))
        return events

    def close(self) -> None:
        if not self.socket.closed:
            self.socket.disable_monitor()
            self.monitor.close(linger=0)
            self.socket.close()


class Inlet(_Port):
    """Requests the samples that a radio transmits."""

    def __init__(self, context: "zmq.Context[Any]", endpoint: str, complain: Complaint) -> None:
        super().__init__(context, endpoint, complain)
        self.resume()

    def resume(self) -> None:
        """With a new socket: the old one would wait for ever for the reply to its last request."""
        self.lost = self.connected = self._asked = False
        self._not_before = 0.0
        self._open(zmq.REQ, HANG_UP_BYTES)
        try:
            self.socket.connect(self.endpoint)
        except zmq.ZMQError as error:
            raise ControlError(f"cannot connect to {self.endpoint}: {zmq.strerror(error.errno)}") from None

    def ask(self, now: float) -> float:
        """Requests more if there is room. Returns when to call again, should nothing else happen."""
        if self._asked or self.lost or not self.connected or len(self.queue) >= BACKLOG:
            return math.inf
        if now < self._not_before:
            return self._not_before
        with suppress(zmq.Again):  # it has just hung up, as the monitor will tell
            self.socket.send(b"\0", zmq.NOBLOCK)
            self._asked = True
        return math.inf

    def read(self, now: float) -> None:
        try:
            reply = self.socket.recv(zmq.NOBLOCK, copy=False)
        except zmq.Again:
            return
        if reply.more:
            self.socket.recv_multipart(copy=False)
            self._complain("replies in several frames", f"sent several frames from {self.endpoint}; the first is used")
        self._asked = False
        samples, fault = samples_of(reply.buffer)
        if fault:
            self._complain(fault[0], f"at {self.endpoint} {fault[1]}")
        self.queue.put(samples)
        if not len(samples):
            self._not_before = now + _EMPTY_REPLY_PAUSE
        self.ask(now)

    def watch(self, now: float) -> None:
        for event, _ in self._events():
            if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
                self.connected = True
                continue
            self.lost = True
            if self._asked:
                self.read(now)  # its last words
            self.close()
            return


class Outlet(_Port):
    """Answers a radio's requests for the samples that it receives."""

    def __init__(self, context: "zmq.Context[Any]", endpoint: str, complain: Complaint) -> None:
        super().__init__(context, endpoint, complain)
        self._descriptor: int | None = None  # of the connection that the requests come on
        self._address: list[bytes] = []
        self._wanted = 0
        self._gone = b""  # the name of the connection that ended last
        # Unlike REP, a ROUTER can drop the request of a radio that has died, and hear its successor.
        self._open(zmq.ROUTER, 1024)
        self.socket.router_mandatory = True
        try:
            self.socket.bind(endpoint)
        except zmq.ZMQError as error:
            advice = "; stop the program that holds it, or choose another port" * (error.errno == zmq.EADDRINUSE)
            raise ControlError(f"cannot open {endpoint}: {zmq.strerror(error.errno)}{advice}") from None

    @property
    def connected(self) -> bool:
        return self._descriptor is not None

    @property
    def hungry(self) -> bool:
        return self._wanted > 0 and not self.queue

    def resume(self) -> None:
        self.lost = False

    def read(self, now: float) -> None:
        sender = self.socket.recv(copy=False)
        *route, request = self.socket.recv_multipart(copy=False)
        self.watch(now)  # a predecessor's end must not cancel this request
        if sender.bytes == self._gone:  # the news of its end has overtaken its last request
            return
        if self.connected and sender.bytes != self._address[0]:
            self._complain("changes of receiver", f"has a second receiver on {self.endpoint}, which takes over")
            self.lost = True
        self._descriptor = cast(int, request.get(zmq.SRCFD))
        self._address = [sender.bytes, *(frame.bytes for frame in route)]
        # GNU Radio's REQ Source states the most items that it wants. The stacks send one byte of any value.
        most = int.from_bytes(request.bytes, "little") if len(request) == 4 else 0
        self._wanted = min(most or LONGEST_ANSWER, LONGEST_ANSWER)

    def answer(self) -> None:
        if not (self._wanted and self.queue):
            return
        # Large blocks go as they are, since joining them would cost a copy.
        ready = self.queue.first_block if self.queue.first_block >= 8192 else len(self.queue)
        samples = self.queue.take(min(ready, self._wanted))
        self._wanted = 0
        try:
            self.socket.send_multipart([*self._address, samples], zmq.NOBLOCK)
        except zmq.ZMQError:  # it has gone, or asks without reading
            self._hang_up()

    def watch(self, now: float) -> None:
        if (zmq.EVENT_DISCONNECTED, self._descriptor) in self._events():
            if self._address[0].startswith(b"\0"):  # ZMQ made this name, and will not use it again
                self._gone = self._address[0]
            self._hang_up()

    def _hang_up(self) -> None:
        self._descriptor, self._wanted, self.lost = None, 0, True
