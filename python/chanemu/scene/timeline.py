"""The world now, and the accepted commands that wait for their samples."""

import bisect
from collections.abc import Iterator, Mapping
from typing import Any

from chanemu import limits
from chanemu.parsing.fields import DURATION
from chanemu.parsing.problems import Problem, inside
from chanemu.scene.commands import Batch, Change, State, Target, parse_command
from chanemu.scene.schema import Scene
from chanemu.scene.world import World


class Timeline:
    """A command is tried out when it arrives, so one that is accepted cannot fail at its sample."""

    def __init__(self, scene: Scene) -> None:
        self.world = World.at_start(scene)
        self._pending: list[tuple[int, Change]] = []
        # For each target with commands waiting: the last one's sample, and a world with all applied.
        self._outcomes: dict[Target, tuple[int, World]] = {}
        self._room = limits.PENDING_COMMANDS * limits.BATCH_COMMANDS
        events = []
        for index, event in enumerate(scene.events):
            with inside("events", index):
                events.append((index, _timed(event, scene)))
        for index, command in sorted(events, key=lambda entry: entry[1].at or 0):
            with inside("events", index):
                self.accept(command, 0)
        self._room = self.pending + limits.PENDING_COMMANDS

    @property
    def pending(self) -> int:
        return len(self._pending)

    @property
    def next_sample(self) -> int:
        return self._pending[0][0] if self._pending else limits.LAST_SAMPLE + 1

    def accept(self, command: Change | Batch, now: int) -> int:
        """Returns the sample at which the command acts, or raises a Problem and changes nothing."""
        sample = now if command.at is None else command.at
        if sample < now:
            raise Problem.of_value(("at",), sample, f"has passed; the stream is at sample {now}")
        if sample > now and self.pending + len(command.changes) > self._room:
            raise Problem(("at",), f"cannot be met: {self.pending} commands are waiting, which is the limit")
        outcomes: dict[Target, tuple[int, World]] = {}
        for index, change in enumerate(command.changes):
            with inside(*(("commands", index) if isinstance(command, Batch) else ())):
                last, world = outcomes.get(change.target) or self._outcomes.get(change.target, (sample, self.world))
                if sample >= last:
                    world = change.applied(world, sample)
                else:
                    world = self._replayed_with(command.changes[: index + 1], sample)
                change.check_surroundings(self.world, sample)
                outcomes[change.target] = max(sample, last), world
        self._outcomes |= outcomes
        for change in command.changes:
            bisect.insort(self._pending, (sample, change), key=lambda entry: entry[0])
        return sample

    def _replayed_with(self, new: tuple[Change, ...], sample: int) -> World:
        """With all that waits for the last new command's target."""
        entries = [*self._pending, *((sample, change) for change in new)]
        world = self.world
        for when, step in sorted((e for e in entries if e[1].target == new[-1].target), key=lambda entry: entry[0]):
            try:
                world = step.applied(world, when)
            except Problem as problem:
                if step is new[-1]:
                    raise
                raise Problem((), f"the command waiting for sample {when} would then fail: {problem}") from None
        return world

    def due(self, now: int) -> Iterator[Change]:
        """Applies the commands for this sample to `world`, in the order in which they came."""
        while self.next_sample <= now:
            sample, change = self._pending.pop(0)
            self.world = change.applied(self.world, sample)
            if self._outcomes.get(change.target, (now,))[0] <= now:
                self._outcomes.pop(change.target, None)
            yield change


def _timed(event: Mapping[str, Any], scene: Scene) -> Change | Batch:
    table = dict(event)
    if ("time" in table) == ("at" in table):
        raise Problem((), 'needs either "time" in seconds or "at" in samples')
    if "time" in table:
        table["at"] = round(DURATION.read_at("time", table.pop("time")) * scene.sample_rate)
    command = parse_command(table, scene)
    assert not isinstance(command, State)  # it takes no `at`
    return command
