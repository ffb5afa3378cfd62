"""The emulator of the bridge: C++ drives its streamer in long turns, and the planner works between them."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from chanemu.native import kernel
from chanemu.planner.planner import Reply
from chanemu.scene.commands import State, parse_command
from chanemu.scene.loading import Scene
from chanemu.stream.emulator import Emulator
from chanemu.stream.turns import InterruptingLock

# Takes the leading streamer if there is one, the other, and a sample to stop at. Returns False if a plan has run out.
Turn = Callable[["kernel.Streamer | None", "kernel.Streamer", int], bool]

# Seconds of stream that are planned at a time. Just after a command it is little, as the next may throw it away.
_SHORTEST_PLAN = 0.002
_LONGEST_PLAN = 0.2


class RelayEmulator(Emulator):
    """The outputs of `leading` come from a second emulator, whose clock may be ahead but never behind.

    A command interrupts the turn, and acts on the next sample of the clock that is ahead.
    """

    _lock: InterruptingLock

    def __init__(
        self, scene: Scene, *, receivers: Collection[str] | None = None, leading: Collection[str] = ()
    ) -> None:
        super().__init__(scene, receivers=receivers)
        self._lock = InterruptingLock()
        self._leader = Emulator(scene, receivers=leading) if leading else None
        self._commanded_at = 0

    def take_turn(self, turn: Turn, interrupt: Callable[[], None]) -> None:
        """Other threads call `interrupt` when they need the emulator, which should end the turn."""
        planner = self._planner
        with self._lock.held_until(interrupt):
            if not turn(self._leader._streamer if self._leader else None, self._streamer, planner.next_report):
                self._plan_ahead()
            elif planner.next_report <= self.sample:
                planner.catch_up()
            reports, planner.reports = planner.reports, []
        for each in reports:
            self._listeners.deliver(each)

    def _plan_ahead(self) -> None:
        rate, foremost = self.scene.sample_rate, (self._leader or self).sample
        reach = foremost + 1 + int(min(max(foremost - self._commanded_at, _SHORTEST_PLAN * rate), _LONGEST_PLAN * rate))
        for emulator in (self, self._leader) if self._leader else (self,):
            emulator._planner.plan(lambda _: reach)

    def _prepare(self, message: Mapping[str, Any]) -> Callable[[], tuple[Reply, int]]:
        command, first = parse_command(message, self.scene), self._leader or self
        for emulator in {self, first}:
            emulator._planner.prepare(command)

        def carry_out() -> tuple[Reply, int]:
            with self._lock:
                if not isinstance(command, State):
                    self._commanded_at = first.sample
                    # This one has more commands waiting, so it is the first to refuse, unless their time has passed.
                    at = first.sample if command.at is None else command.at
                    if first is not self and at >= first.sample:
                        self._planner.carry_out(command.model_copy(update={"at": at}))
                return first._planner.carry_out(command)

        return carry_out
