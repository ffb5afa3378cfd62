"""The world now, and the accepted commands that wait for their samples."""

import bisect
from collections.abc import Iterator

from chanemu import limits
from chanemu.parsing.problems import Problem
from chanemu.scene.commands import Change, Target
from chanemu.scene.schema import Scene
from chanemu.scene.world import World


class Timeline:
    """A command is tried out when it arrives, so one that is accepted cannot fail at its sample."""

    def __init__(self, scene: Scene) -> None:
        self.world = World.at_start(scene)
        self._pending: list[tuple[int, Change]] = []
        # For each target with commands waiting: the last one's sample, and a world with all applied.
        self._outcomes: dict[Target, tuple[int, World]] = {}

    @property
    def pending(self) -> int:
        return len(self._pending)

    @property
    def next_sample(self) -> int:
        return self._pending[0][0] if self._pending else limits.LAST_SAMPLE + 1

    def accept(self, change: Change, now: int) -> int:
        """Returns the sample at which the command acts, or raises a Problem and changes nothing."""
        sample = now if change.at is None else change.at
        if sample < now:
            raise Problem.of_value(("at",), sample, f"has passed; the stream is at sample {now}")
        if sample > now and self.pending >= limits.PENDING_COMMANDS:
            raise Problem(("at",), f"cannot be met: {self.pending} commands are waiting, which is the limit")
        last_sample, outcome = self._outcomes.get(change.target, (sample, self.world))
        outcome = change.applied(outcome, sample) if sample >= last_sample else self._replayed_with(change, sample)
        change.check_surroundings(self.world, sample)
        self._outcomes[change.target] = max(sample, last_sample), outcome
        bisect.insort(self._pending, (sample, change), key=lambda entry: entry[0])
        return sample

    def _replayed_with(self, change: Change, sample: int) -> World:
        same_target = [entry for entry in self._pending if entry[1].target == change.target]
        world = self.world
        for when, step in sorted([*same_target, (sample, change)], key=lambda entry: entry[0]):
            try:
                world = step.applied(world, when)
            except Problem as problem:
                if step is change:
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
