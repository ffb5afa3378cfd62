"""The world now, and the accepted commands that wait for their samples."""

import bisect
from collections.abc import Mapping
from typing import Any

from chanemu import limits
from chanemu.parsing.problems import Problem, inside
from chanemu.parsing.readers import DURATION
from chanemu.scene.commands import Batch, Change, State, Target, parse_command
from chanemu.scene.memory_guard import MemoryGuard
from chanemu.scene.schema import SceneSettings
from chanemu.scene.world import World

# For each target with commands waiting: the last one's sample, and a world with all applied.
Outcomes = dict[Target, tuple[int, World]]


class Timeline:
    """A command is tried out when it arrives, so one that is accepted cannot fail at its sample."""

    def __init__(self, scene: SceneSettings) -> None:
        self.world = World.at_start(scene)
        self._pending: list[tuple[int, Change]] = []
        self._outcomes: Outcomes = {}
        self._room = limits.PENDING_COMMANDS * limits.BATCH_COMMANDS
        self._memory = MemoryGuard(self.world)
        events = []
        for index, event in enumerate(scene.events):
            with inside("events", index):
                events.append((index, _timed(event, scene)))
        for index, command in sorted(events, key=lambda entry: entry[1].at or 0):
            with inside("events", index):
                sample = command.at or 0  # their memory is judged when an emulator is made
                self.add(command, sample, self._tried(command, sample, True))
        self._room = self.pending + limits.PENDING_COMMANDS

    @property
    def pending(self) -> int:
        return len(self._pending)

    @property
    def next_sample(self) -> int:
        return self._pending[0][0] if self._pending else limits.LAST_SAMPLE + 1

    @property
    def waiting(self) -> list[tuple[int, Change]]:
        return [*self._pending]

    def check_time(self, command: Change | Batch, now: int, limited: bool = True) -> None:
        if command.at is None:
            return
        if command.at < now:
            raise Problem.of_value(("at",), command.at, f"has passed; the stream is at sample {now}")
        if limited and command.at > now and self.pending + len(command.changes) > self._room:
            raise Problem(("at",), f"cannot be met: {self.pending} commands are waiting, which is the limit")

    def try_out(self, command: Change | Batch, sample: int, in_its_surroundings: bool = True) -> Outcomes:
        """Raises a Problem. It changes nothing until `add` is given the result."""
        outcomes = self._tried(command, sample, in_its_surroundings)
        if in_its_surroundings:
            self._memory.check(self.world, self._pending, command.changes, sample)
        return outcomes

    def _tried(self, command: Change | Batch, sample: int, in_its_surroundings: bool) -> Outcomes:
        outcomes: Outcomes = {}
        for index, change in enumerate(command.changes):
            with inside(*(("commands", index) if isinstance(command, Batch) else ())):
                last, world = outcomes.get(change.target) or self._outcomes.get(change.target, (sample, self.world))
                if sample >= last:
                    world = self._trial(change, world, sample)
                else:
                    world = self._replayed_with(command.changes[: index + 1], sample)
                if in_its_surroundings:
                    change.check_surroundings(self.world, sample)
                outcomes[change.target] = max(sample, last), world
        return outcomes

    def _trial(self, change: Change, before: World, sample: int) -> World:
        after = change.applied(before, sample)
        self._memory.note_trial(before, after, change)
        return after

    def add(self, command: Change | Batch, sample: int, outcomes: Outcomes) -> None:
        self._outcomes |= outcomes
        for change in command.changes:
            bisect.insort(self._pending, (sample, change), key=lambda entry: entry[0])

    def foreseen(self, sample: int) -> tuple[World, int]:
        """The world at a sample to come, and the number of commands that will still be waiting."""
        world, count = self.world, bisect.bisect_right(self._pending, sample, key=lambda entry: entry[0])
        for when, change in self._pending[:count]:
            world = change.applied(world, when)
        return world, self.pending - count

    def _replayed_with(self, new: tuple[Change, ...], sample: int) -> World:
        """With all that waits for the last new command's target."""
        entries = [*self._pending, *((sample, change) for change in new)]
        world = self.world
        for when, step in sorted((e for e in entries if e[1].target == new[-1].target), key=lambda entry: entry[0]):
            try:
                world = self._trial(step, world, when)
            except Problem as problem:
                if step is new[-1]:
                    raise
                raise Problem((), f"the command waiting for sample {when} would then fail: {problem}") from None
        return world

    def advance(self, now: int) -> None:
        """Applies the commands up to this sample to `world`, in the order in which they came."""
        while self.next_sample <= now:
            sample, change = self._pending.pop(0)
            before, self.world = self.world, change.applied(self.world, sample)
            self._memory.note_change(before, self.world, change, sample)
            if self._outcomes.get(change.target, (now,))[0] <= now:
                self._outcomes.pop(change.target, None)
        self._memory.advance(now)


def _timed(event: Mapping[str, Any], scene: SceneSettings) -> Change | Batch:
    table = dict(event)
    if ("time" in table) == ("at" in table):
        raise Problem((), 'needs either "time" in seconds or "at" in samples')
    if "time" in table:
        table["at"] = round(DURATION.read_at("time", table.pop("time")) * scene.sample_rate)
    command = parse_command(table, scene)
    assert not isinstance(command, State)  # it takes no `at`
    return command
