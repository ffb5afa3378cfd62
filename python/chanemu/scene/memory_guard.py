"""Refuses what would take a scene past its limit of memory."""

import heapq
from collections import deque
from collections.abc import Sequence
from operator import attrgetter, itemgetter

from chanemu import limits
from chanemu.caching import cached
from chanemu.parsing.problems import Problem
from chanemu.scene.commands import Change, Move, Target
from chanemu.scene.memory import FadingOut, Share, Step
from chanemu.scene.memory_limit import MemoryLimit, memory_limits
from chanemu.scene.world import World


class MemoryGuard:
    """Follows a timeline. Whatever it accepts leaves no mark on the channel, so a log replays alike under any limit."""

    def __init__(self, start: World) -> None:
        self._start, self._now = start, 0
        self._ceilings: dict[str, float] = {}  # the highest of the profiles that changes have named for a link
        self._fades: dict[Target, deque[FadingOut]] = {}

    @cached
    def _share(self) -> Share:
        return Share(self._start.scene)

    @cached
    def _limits(self) -> list[MemoryLimit]:
        return memory_limits(self._start.scene.memory_limit)

    @cached
    def _ceiling_at_start(self) -> float:
        share = self._share
        return sum(share.fixed_parts.values()) + sum(share.ceiling(name, self._start) for name in share.links)

    def note_trial(self, before: World, after: World, change: Change) -> None:
        for name in self._share.new_channels(before, after, change) if change.target[0] == "link" else ():
            self._ceilings[name] = max(self._ceilings.get(name, 0), self._share.ceiling(name, after))

    def note_change(self, before: World, after: World, change: Change, sample: int) -> None:
        if (fade := self._share.fading_out(before, after, change, sample)).links:
            self._fades.setdefault(change.target, deque(maxlen=limits.FADING_CHANNELS)).append(fade)

    def advance(self, now: int) -> None:
        self._now = now
        for target in [target for target, fades in self._fades.items() if all(fade.end <= now for fade in fades)]:
            del self._fades[target]

    def check(self, world: World, waiting: Sequence[Step], changes: Sequence[Change], sample: int) -> None:
        """Raises a Problem. The changes have been tried out."""
        if self._ceiling_at_start + sum(self._ceilings.values()) <= self._limits[0].size:
            return  # as in most scenes, which spares a command the work below
        new = [(sample, change) for change in changes]
        fades = [fade for each in self._fades.values() for fade in each if fade.end > self._now]
        fades.sort(key=attrgetter("sample"))
        estimate = self._share.peak(world, self._now, heapq.merge(waiting, new, key=itemgetter(0)), fades)
        for limit in filter(estimate.exceeds, self._limits):
            if estimate.total <= self._share.peak(world, self._now, waiting, fades).total:
                return
            text = f"with this command the scene would need {estimate.against(limit)} {estimate.ways_out(limit)}"
            if any(change.fade and (not isinstance(change, Move) or change.jumps) for change in changes):
                text += " A cross-fade holds the old channel beside the new one; fade = 0 does not."
            raise Problem((), text)
