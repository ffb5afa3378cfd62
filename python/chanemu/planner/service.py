"""The planner's own process: it keeps the plan ahead of the stream, and answers its parent in between."""

import gc
import os
import pickle
import queue
import select
import signal
import socket
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from chanemu.errors import ChanemuError
from chanemu.native import kernel
from chanemu.parsing.problems import Problem
from chanemu.planner.frames import receive_frame, send_frame
from chanemu.planner.pace import HORIZON
from chanemu.planner.planner import Logged, Planner, Reply
from chanemu.planner.slots import METER_SLOT, SlotPlan
from chanemu.scene.commands import Command, Set, State, SwitchProfile, parse_command
from chanemu.scene.loading import Scene
from chanemu.scene.nodes import NOISE_KEYS
from chanemu.scene.schema import Port

_PLAN_BYTES = 24 << 20
_UNREAD_BYTES = 8 << 20  # of reports; past that, the stream waits for its listeners
_NICENESS = 5

# Seconds:
_TURN = 2e-3  # of planning, between two looks for a request
_LONGEST_TURN = 0.02
_HEAD_START = 0.15  # of planning, before the stream starts or a new scenario is made
_TIME_SLICE = 0.1  # the longest, so that any other thread may go first
_NAP = 0.5  # between two looks for the parent

_LEVELS = {"gain_db", "muted", *NOISE_KEYS}

_Warning = tuple[str, type[Warning], str, int]


class _Notices:
    """Reports, warnings and a failure, on their way to a parent that may not be reading."""

    def __init__(self, connection: socket.socket) -> None:
        self.count = 0
        self._queued_bytes = self._sent_bytes = 0
        self._queue: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._send, args=[connection], daemon=True)
        self._thread.start()

    @property
    def are_piling_up(self) -> bool:
        return self._queued_bytes - self._sent_bytes > _UNREAD_BYTES

    def post(self, kind: str, content: Any) -> None:
        frame = pickle.dumps((kind, content))
        self.count += 1
        self._queued_bytes += len(frame)
        self._queue.put(frame)

    def close(self) -> None:
        self._queue.put(b"")
        self._thread.join(5)

    def _send(self, connection: socket.socket) -> None:
        with suppress(OSError):
            while frame := self._queue.get():
                send_frame(connection, frame)
                self._sent_bytes += len(frame)


class _Service:
    """A request names a method of this class, or else of the planner."""

    _planner: Planner
    _scene: Scene

    def __init__(self, requests: socket.socket, notices: _Notices, plans: socket.socket) -> None:
        self._requests, self._notices, self._plans = requests, notices, plans
        self._warnings: list[_Warning] = []
        self._warned: set[_Warning] = set()
        self._known_options: set[Hashable] = set()
        warnings.simplefilter("always")  # the parent's filters decide
        warnings.showwarning = lambda text, kind, file, line, *_: self._warnings.append((str(text), kind, file, line))  # type: ignore[assignment]

    def serve(self, wakeup: int) -> None:
        if not self._answer():  # to `start`
            return
        poller = select.poll()
        for descriptor in (self._requests.fileno(), wakeup):
            poller.register(descriptor, select.POLLIN)
        turn = _TURN
        while True:
            is_done = self._planner.plan(self._reach, turn)
            self._post_notices()
            milliseconds = 1000 * _LONGEST_TURN if self._notices.are_piling_up else None if is_done else 0
            turn = _TURN
            for descriptor, _ in poller.poll(milliseconds):
                if descriptor == wakeup:
                    os.eventfd_read(wakeup)
                else:  # a flood of requests leaves most of the time to the plan
                    began = time.monotonic()
                    self._answer()
                    turn = min(max(3 * (time.monotonic() - began), _TURN), _LONGEST_TURN)

    def _reach(self, plan: SlotPlan) -> int:
        now = self._planner.now
        if plan.slot == METER_SLOT and self._notices.are_piling_up:
            return now
        return now + self._planner.pace.horizon(None if plan.steered_at is None else now - plan.steered_at)

    def _gain_head_start(self, reach: Callable[[SlotPlan], int]) -> None:
        """In turns, as one update with all of it would leave both processes with memory of that size."""
        deadline = time.monotonic() + _HEAD_START
        while not self._planner.plan(reach, _TURN) and time.monotonic() < deadline:
            pass

    def _answer(self) -> bool:
        number, request = pickle.loads(receive_frame(self._requests))
        result = None
        error: Exception | None = None
        try:
            method, arguments = pickle.loads(request)
            result = (getattr(self, method, None) or getattr(self._planner, method))(*arguments)
        except (ChanemuError, Problem, MemoryError) as known:
            error = known
        except _StreamerGone:
            raise
        except Exception as other:
            error = _bug(other)
        own_warnings, self._warnings = self._warnings, []
        self._warned.update(own_warnings)
        if hasattr(self, "_planner"):
            self._post_notices()
        send_frame(self._requests, pickle.dumps((number, result, error, own_warnings, self._notices.count)))
        return error is None

    def _post_notices(self) -> None:
        for reports in self._planner.reports:
            self._notices.post("reports", reports)
        self._planner.reports.clear()
        for warning in self._warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                self._notices.post("warning", warning)
        self._warnings.clear()

    def _exchange(self, update: bytes) -> bytes:
        try:
            send_frame(self._plans, update)
            return receive_frame(self._plans)
        except (EOFError, OSError):
            raise _StreamerGone from None

    def start(self, scene: Scene, outputs: tuple[Port, ...], commands: list[Logged]) -> float:
        self._scene, self._planner = scene, Planner(scene, outputs, self._exchange, _PLAN_BYTES)
        self._planner.follow(commands)
        gc.freeze()  # or each collection would go through all that was imported
        return self._planner.network.reference_loss_db

    def set_running(self, is_running: bool) -> None:
        self._planner.pace.is_running = is_running
        self._gain_head_start(self._reach) if is_running else self._planner.catch_up()

    def command(self, message: Mapping[str, Any]) -> tuple[Reply, int]:
        planner, command = self._planner, parse_command(message, self._scene)
        if not (options := _discrete_options(command)) <= self._known_options:
            if planner.pace.is_running:  # new random fields take a while, in which the stream lives on what is planned
                reach = planner.now + planner.pace.samples_in(2 * HORIZON)
                self._gain_head_start(lambda _: reach)
            planner.prepare(command)
            self._known_options |= options
        return planner.carry_out(command)


def _bug(error: Exception) -> Exception:
    """Not the error itself, which may not be fit to be pickled."""
    stand_in = RuntimeError(f"the planner failed: {error!r}")
    stand_in.add_note(traceback.format_exc())
    return stand_in


class _StreamerGone(Exception):
    pass


def _discrete_options(command: Command) -> set[Hashable]:
    """For each change that may need new random fields, what would tell them apart."""
    found: set[Hashable] = set()
    for change in () if isinstance(command, State) else command.changes:
        values = dict(change.profile) if isinstance(change, SwitchProfile) else {}
        values = change.values if isinstance(change, Set) else values
        discrete = {key: value for key, value in values.items() if isinstance(value, str | int) and key not in _LEVELS}
        found |= {frozenset(discrete.items())} if discrete else set()
    return found


def _lower_priority() -> None:
    """SCHED_IDLE would give way better still, but any busy program beside it would then starve the stream."""
    with suppress(OSError):  # a real-time parent's policy is inherited
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
    with suppress(OSError):
        os.nice(_NICENESS)
    kernel.set_time_slice(_TIME_SLICE)


def _end_with(parent: int) -> None:
    """Its sockets close when it ends, unless a forked child of it keeps them open."""
    while os.getppid() == parent:
        time.sleep(_NAP)
    os._exit(0)


def main(requests: int, notices: int, plans: int, wakeup: int, parent: int) -> None:
    gc.freeze()
    gc.enable()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides when to end
    with suppress(OSError):
        Path("/proc/self/comm").write_text("chanemu-planner")
    _lower_priority()
    threading.Thread(target=_end_with, args=[parent], daemon=True).start()
    outbox = _Notices(socket.socket(fileno=notices))
    service = _Service(socket.socket(fileno=requests), outbox, socket.socket(fileno=plans))
    try:
        service.serve(wakeup)
    except (_StreamerGone, EOFError, ConnectionError):
        pass
    except Exception as error:
        is_known = isinstance(error, ChanemuError | Problem)
        outbox.post("failure", (str(error) if is_known else repr(error), "" if is_known else traceback.format_exc()))
        outbox.close()
    sys.stderr.flush()
    os._exit(0)
