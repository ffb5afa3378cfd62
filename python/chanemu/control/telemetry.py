"""Reports on a ZMQ PUB socket, and their subscriber."""

import json
import queue
from contextlib import suppress
from typing import Self

import numpy as np
import zmq

from chanemu.control.client import connected
from chanemu.control.keys import KeyFolder
from chanemu.control.port import Port
from chanemu.errors import ControlError
from chanemu.planner.reports import Report
from chanemu.stream.emulator import Emulator

_BACKLOG = 64  # reports, for the sender and for each subscriber; later ones are dropped


class TelemetryPublisher(Port):
    def __init__(
        self, emulator: Emulator, endpoint: str | int, rate: float, bins: int, insecure: bool, keys: KeyFolder | None
    ) -> None:
        self._reports: queue.SimpleQueue[Report | None] = queue.SimpleQueue()
        self._stop_watching = emulator.watch(self._offer, rate, bins)
        options = {zmq.SNDHWM: _BACKLOG, zmq.MAXMSGSIZE: 4096}
        try:
            super().__init__("telemetry", zmq.PUB, options, self._serve, endpoint, insecure, keys)
        except ControlError:
            self._stop_watching()
            raise

    def close(self) -> None:
        self._stop_watching()
        self._reports.put(None)
        self._threads[0].join()  # it sends what is left
        super().close()

    def _offer(self, report: Report) -> None:
        if self._reports.qsize() < _BACKLOG:
            self._reports.put(report)

    def _serve(self, socket: "zmq.Socket[bytes]") -> None:
        while (report := self._reports.get()) is not None:
            if channel := report.get("channel"):
                report["channel"] = channel | {"response": channel["response"].view(np.float32).tolist()}
            socket.send(json.dumps(report).encode())


class Subscriber:
    """Receives a telemetry port's reports."""

    def __init__(self, endpoint: str | int, *, keys: KeyFolder | None = None) -> None:
        self._socket = connected(zmq.SUB, endpoint, keys, {zmq.RCVHWM: _BACKLOG})
        self._socket.subscribe(b"")

    def receive(self, timeout: float = 5.0) -> Report | None:
        """The next report, or None if none comes in that many seconds. A channel's response is complex again."""
        if not self._socket.poll(round(1000 * timeout)):
            return None
        with suppress(ValueError, TypeError, AttributeError, KeyError):
            report = json.loads(self._socket.recv())
            if channel := report.get("channel"):
                channel["response"] = np.array(channel["response"], np.float32).view(np.complex64)
            if "sample" in report:
                return report
        raise ControlError("the publisher sends something that is not chanemu's telemetry")

    def close(self) -> None:
        self._socket.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
