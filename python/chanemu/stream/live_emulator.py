"""The emulator of a GNU Radio block: its planner works ahead of the stream, in a process of its own."""

import heapq
import logging
import threading
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from operator import itemgetter
from typing import Any

from chanemu.arrays import ComplexArray
from chanemu.errors import ChanemuError
from chanemu.native import kernel
from chanemu.parsing.text import json_text, plain
from chanemu.planner.planner import Logged, Reply
from chanemu.planner.process import PlannerProcess
from chanemu.scene.commands import parse_command
from chanemu.scene.loading import Scene
from chanemu.stream.emulator import Emulator

_PATIENCE = 0.1  # s of one wait for the plan, after which Ctrl-C gets its turn
_STOP_SECONDS = 10.0
_HISTORY_COMMANDS = 20_000


class LiveEmulator(Emulator):
    """After `close`, or in a forked child, it starts another planner when it needs one, and repeats its commands."""

    on_error: Callable[[], Callable[[Exception], None] | None] | None = None  # a weak reference

    def _start_planner(self) -> float:
        self._script: Sequence[Logged] = ()
        self._history: list[Logged] | None = []
        self._launching = threading.Lock()
        self._recorders.append(partial(_remember, weakref.proxy(self)))
        return self._launch()

    @property
    def planner_pid(self) -> int:
        return self._process.pid

    def command(self, message: Mapping[str, Any]) -> dict[str, Any]:
        try:
            return super().command(message)
        except ChanemuError as error:  # the planner has failed, which a slider's callback must survive
            return {"ok": False, "error": str(error)}

    def set_running(self, is_running: bool) -> None:
        """Whether a flowgraph drives the stream. When it stops, the reports that were due are delivered first."""
        process = self._own_process()
        watchdog = threading.Timer(_STOP_SECONDS, process.give_up, [_STOP_SECONDS])
        watchdog.daemon = True
        if not is_running:  # a planner that hangs must not keep the flowgraph from stopping
            watchdog.start()
        try:
            process.ask("set_running", is_running)
        finally:
            watchdog.cancel()
        if not is_running:
            process.ask("catch_up", with_reports=True)

    def close(self) -> None:
        self._process.close()

    def _launch(self) -> float:
        self._process = process = PlannerProcess(
            self._streamer, self._listeners.deliver, partial(_tell_error, weakref.ref(self))
        )
        weakref.finalize(self, process.close).atexit = False  # it ends by itself when this process does
        try:
            commands = [*heapq.merge(self._script, self._history or (), key=itemgetter(0))]
            reference_loss_db: float = process.ask("start", _plain_scene(self.scene), self.outputs, commands)
            for number, listener in self._listeners.items():
                process.ask("watch", number, listener.interval, listener.bins)
        except BaseException:
            process.close()
            raise
        return reference_loss_db

    def _own_process(self) -> PlannerProcess:
        with self._launching:
            if not self._process.is_ours:
                self._process.close()
                if self._history is None:
                    raise ChanemuError(
                        f"after over {_HISTORY_COMMANDS} commands, a block's emulator cannot be used once the block "
                        "is closed, or in a forked process"
                    )
                self._launch()
            return self._process

    def _ask(self, method: str, *arguments: Any) -> Any:
        return self._own_process().ask(method, *arguments)

    def _prepare(self, message: Mapping[str, Any]) -> Callable[[], tuple[Reply, int]]:
        if not _is_plain(message):  # the planner may not know its classes
            parse_command(message, self.scene)
            message = plain(message)
        return partial(self._ask, "command", message)

    def _follow(self, script: Sequence[Logged]) -> None:
        super()._follow(script)
        self._script = script

    def _stop_watching(self, number: int) -> None:
        if self._process.is_ours:
            with suppress(ChanemuError):  # a planner that has failed sends no more
                self._process.ask("stop_watching", number, with_reports=True)
        self._listeners.pop(number, None)

    def _process_into(self, inputs: Iterable[ComplexArray], outputs: Iterable[ComplexArray], count: int) -> None:
        process, done = self._own_process(), 0
        with self._lock:
            start = self.sample
            while (done := done + kernel.stream(self._streamer, inputs, outputs, done, count - done)) < count:
                if not kernel.wait_for_plan(self._streamer, _PATIENCE):
                    raise process.failure()
        if any(start // each.interval < (start + count) // each.interval for each in [*self._listeners.values()]):
            process.ask("catch_up", with_reports=True)


def _remember(emulator: LiveEmulator, received: int, sample: int, message: Mapping[str, Any]) -> None:
    if emulator._history is not None and len(emulator._history) < _HISTORY_COMMANDS:
        emulator._history.append((received, json_text({**message, "at": sample})))
    else:
        emulator._history = None


def _tell_error(reference: "weakref.ref[LiveEmulator]", error: Exception) -> None:
    emulator = reference()
    if handler := emulator and emulator.on_error and emulator.on_error():
        handler(error)
    else:
        logging.getLogger("chanemu").error("%s", error)


def _plain_scene(scene: Scene) -> Scene:
    """The planner cannot import a program's own subclass."""
    plain_scene = Scene.__new__(Scene)
    plain_scene.__setstate__(scene.__getstate__())
    return plain_scene


def _is_plain(value: Any, depth: int = 8) -> bool:
    if type(value) is dict:
        value = [*value, *value.values()]
    if type(value) in (list, tuple):
        return depth > 0 and all(_is_plain(each, depth - 1) for each in value)
    return type(value) in (str, int, float, bool, complex, type(None))
