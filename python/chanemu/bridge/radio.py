"""One radio: its ports, and their alignment through stalls and restarts.

A stack counts the samples that it sends and takes from its own start, and times its transmissions by
what it has received. So its k-th sample out and its k-th sample in must belong to the same instant of
the scene. They do, because a radio takes part in a run of samples both ways, or not at all.
"""

import math
from collections import Counter, deque
from collections.abc import Callable, Sequence
from typing import Any

import zmq

from chanemu.arrays import ComplexArray
from chanemu.bridge.plan import RadioPlan
from chanemu.bridge.ports import BACKLOG, HANG_UP_BYTES, Inlet, Outlet
from chanemu.bridge.queues import silence
from chanemu.errors import ControlError

_READ_AHEAD = 1 << 17  # samples ready for a receiver; a command is heard only after them
_LEAVING_SECONDS = 0.2  # for all the connections of a dying process to end


class Radio:
    def __init__(self, context: "zmq.Context[Any]", plan: RadioPlan, warn: Callable[[str], None]) -> None:
        self.name = plan.name
        self.faults: Counter[str] = Counter()
        self.present = False  # it has joined, and has neither hung up nor stalled since
        self._warn = warn
        self._left_at: float | None = None
        self._leftover = 0  # samples in the inlets from a transmitter that has gone
        self._receiver_left = False
        self._runs: deque[tuple[int, bool]] = deque()  # in the channel now: length, and whether to deliver it
        try:
            self.outlets = [Outlet(context, endpoint, self._complain) for endpoint in plan.to_radio]
            self.inlets = [Inlet(context, endpoint, self._complain) for endpoint in plan.from_radio]
        except ControlError as error:
            raise ControlError(f"{self.name}: {error}") from None
        self.ports: list[Inlet | Outlet] = [*self.inlets, *self.outlets]

    @property
    def ready(self) -> bool:
        """Whether it has samples to give, and room for more."""
        if self._full_outlets():
            return False
        if self.inlets:
            return all(inlet.queue for inlet in self.inlets)
        return self._left_at is None and any(outlet.connected for outlet in self.outlets)

    @property
    def leaving(self) -> bool:
        return self._left_at is not None or self._leftover > 0

    @property
    def available(self) -> float:
        return self._leftover or min((len(inlet.queue) for inlet in self.inlets), default=math.inf)

    def hold_up(self) -> str:
        """Why it is not ready."""
        empty = [inlet for inlet in self.inlets if not inlet.queue]
        reasons: dict[str, Sequence[Inlet | Outlet]] = {
            "nothing listens on": [inlet for inlet in empty if not inlet.connected],
            "no samples from": [inlet for inlet in empty if inlet.connected],
            "no request on": [port for port in self.outlets if not port.connected or port in self._full_outlets()],
        }
        return "; ".join(
            f"{why} {', '.join(port.endpoint for port in ports)}" for why, ports in reasons.items() if ports
        )

    def take(self, count: int) -> list[ComplexArray]:
        self._runs.append((count, not (self._leftover and self._receiver_left)))
        self._leftover = max(self._leftover - count, 0)
        return [inlet.queue.take(count) for inlet in self.inlets]

    def sit_out(self, count: int) -> None:
        self._runs.append((count, False))

    def give(self, rows: Sequence[ComplexArray], count: int) -> None:
        """The channel's output for the oldest samples that were taken or sat out."""
        start = 0
        while start < count:
            length, deliver = self._runs.popleft()
            end = min(start + length, count)
            if end < start + length:
                self._runs.appendleft((start + length - end, deliver))
            for outlet, row in zip(self.outlets, rows, strict=True) if deliver else ():
                outlet.queue.put(row[start:end])
            start = end

    def serve(self, now: float) -> float:
        """Sends what can be sent. Returns when to call again, should nothing else happen."""
        if self._left_at is None:
            for outlet in self.outlets:
                outlet.answer()
            if any(port.lost for port in self.ports):
                self._left_at = now
        if self._left_at is not None:
            if now < self._left_at + _LEAVING_SECONDS:
                return self._left_at + _LEAVING_SECONDS
            self._start_over()
            return now
        return min((inlet.ask(now) for inlet in self.inlets), default=math.inf)

    def _full_outlets(self) -> list[Outlet]:
        # A radio that reads its antennas one after the other needs more on one while the rest wait.
        limit = BACKLOG if any(outlet.hungry for outlet in self.outlets) else _READ_AHEAD
        return [outlet for outlet in self.outlets if len(outlet.queue) >= limit]

    def _start_over(self) -> None:
        """What it sent is still heard, and what it had yet to receive is not passed on to its successor."""
        lost = [port for port in self.ports if port.lost]
        self._explain_loss(lost)
        self._receiver_left = any(outlet.lost for outlet in self.outlets) or not any(
            outlet.connected for outlet in self.outlets
        )
        if any(inlet.lost for inlet in self.inlets):
            self._leftover = max(len(inlet.queue) for inlet in self.inlets)
            for inlet in self.inlets:
                inlet.queue.put(silence(self._leftover - len(inlet.queue)))
        if self._receiver_left:
            self._runs = deque((length, False) for length, _ in self._runs)
            for outlet in self.outlets:
                outlet.queue.clear()
        for port in lost:
            port.resume()
        self._left_at, self.present = None, False

    def _explain_loss(self, lost: list[Inlet | Outlet]) -> None:
        where = ", ".join(port.endpoint for port in lost)
        inlets = [port for port in lost if isinstance(port, Inlet)]
        if inlets and not any(inlet.connected for inlet in inlets):
            text = f"does not answer as a ZMQ REP socket on {where}; from_radio must be the radio's tx_port"
            self._complain("failed handshakes", text)
            return
        # ZMQ does not tell who ended a connection, but a radio that dies ends all of them.
        doubt = inlets and (len(lost) < len(self.ports) or len(self.ports) == 1)
        other_cause = f", or sent an oversized reply of more than {HANG_UP_BYTES} bytes" if doubt else ""
        self._complain("disconnections", f"has disconnected from {where}{other_cause}")

    def _complain(self, kind: str, text: str) -> None:
        """The first few of a kind and then every power of ten, so that a broken radio cannot flood the log."""
        self.faults[kind] += 1
        count = self.faults[kind]
        if count <= 3 or str(count).rstrip("0") == "1":
            self._warn(f"{self.name} {text}" + (f" ({count} {kind} so far)" if count >= 3 else ""))
