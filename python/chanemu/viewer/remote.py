"""The view's connection to an emulator in another process."""

import threading
import time
from pathlib import Path
from typing import Any, Self

import zmq

from chanemu.control.client import Client, connected
from chanemu.control.endpoints import full_endpoint, is_local
from chanemu.control.telemetry import Subscriber
from chanemu.errors import ControlError
from chanemu.viewer.inbox import Inbox

_REPLY_TIMEOUT = 3.0  # s
_SILENCE = 1.0  # s without a report, after which the emulator is asked whether it is still there
_TICK = 0.1  # s
_WAITING_COMMANDS = 16


def reachable(telemetry: str, control: str) -> str:
    """The endpoint that an emulator has bound, as seen by a client of its control port."""
    if control.startswith("tcp://") and telemetry.startswith(("tcp://0.0.0.0:", "tcp://[::]:")):
        return f"{control.rpartition(':')[0]}:{telemetry.rpartition(':')[2]}"
    if is_local(telemetry) and not is_local(control):
        raise ControlError(
            f"{control} sends its telemetry to its own machine only ({telemetry}); "
            "bind it as the control port is bound, or tunnel it and name the tunnel with --telemetry"
        )
    return full_endpoint(telemetry)


class Remote:
    """Fills `inbox` and sends commands from threads of its own. It finds an emulator again after a restart."""

    def __init__(self, control: str, telemetry: str | None = None, keys: Path | None = None) -> None:
        connected(zmq.REQ, control, keys, {}).close()  # refuses a wrong endpoint or keys before a window opens
        self.inbox = Inbox()
        self._client = Client(control, timeout=_REPLY_TIMEOUT, keys=keys)
        self.endpoint = self._client.endpoint
        self._keys = keys
        self._source = self._given_source = telemetry and full_endpoint(telemetry)
        self._heard = -_SILENCE
        self._waiting: list[dict[str, Any]] = []
        self._wake = threading.Condition()
        self._closed = threading.Event()
        self._threads = [threading.Thread(target=work, daemon=True) for work in (self._converse, self._listen)]
        for thread in self._threads:
            thread.start()

    def send(self, command: dict[str, Any]) -> None:
        """Never waits. A move replaces an unsent move of the same node."""
        with self._wake:
            if command["op"] == "move":
                self._waiting = [other for other in self._waiting if other.get("node") != command["node"]]
            if len(self._waiting) < _WAITING_COMMANDS:
                self._waiting.append(command)
                self._wake.notify()
            else:
                self.inbox.replies.append({"ok": False, "error": "too many commands are waiting for their replies"})

    def close(self) -> None:
        self._closed.set()
        with self._wake:
            self._wake.notify()
        for thread in self._threads:
            thread.join(3 * _TICK)  # one that awaits a dead emulator ends by itself

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _converse(self) -> None:
        with self._client:
            self._exchange({"op": "state"})
            while not self._closed.is_set():
                with self._wake:
                    self._wake.wait_for(lambda: self._waiting or self._closed.is_set(), _SILENCE)
                    command = self._waiting.pop(0) if self._waiting else None
                if command:
                    self._exchange(command)
                elif not self._closed.is_set() and (self.inbox.trouble or time.monotonic() - self._heard > _SILENCE):
                    self._exchange({"op": "state"})

    def _exchange(self, command: dict[str, Any]) -> None:
        try:
            reply = self._client.command(command)
        except ControlError as error:
            self.inbox.trouble = f"No connection: {error}"
            with self._wake:
                self._waiting.clear()  # or they would act long after the user gave them
            return
        self.inbox.replies.append(reply)
        if command["op"] == "state" and reply["ok"]:
            self._learn_source(reply.get("telemetry"))

    def _learn_source(self, bound: Any) -> None:
        try:
            if not (bound or self._given_source):
                raise ControlError(
                    f"{self.endpoint} has no telemetry port; start it with one, such as --telemetry 5556"
                )
            self._source = self._given_source or reachable(str(bound), self.endpoint)
            self.inbox.trouble = ""
        except ControlError as error:
            self.inbox.trouble = str(error)

    def _listen(self) -> None:
        while not self._closed.wait(_TICK):
            if source := self._source:
                try:
                    self._listen_to(source)
                except ControlError as error:
                    self.inbox.trouble = str(error)

    def _listen_to(self, source: str) -> None:
        with Subscriber(source, keys=self._keys) as subscriber:
            while source == self._source and not self._closed.is_set():
                if (report := subscriber.receive(_TICK)) is not None:
                    self._heard = time.monotonic()
                    self.inbox.reports.append(report)
