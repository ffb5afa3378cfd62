"""The memory that a scene will take while it streams, at its highest over the changes that lie ahead."""

import heapq
import itertools
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from chanemu import limits
from chanemu.caching import cached
from chanemu.parsing.problems import shown
from chanemu.scene.commands import Change, Move, Target
from chanemu.scene.held_arrays import held_arrays
from chanemu.scene.link_memory import COMPLEX, LinkMemory, link_memory, sizes_of
from chanemu.scene.links import Link
from chanemu.scene.memory_limit import MemoryLimit, shown_size, way_to_raise
from chanemu.scene.schema import SceneSettings, has_long_delay_lines, has_orbit, history_depths
from chanemu.scene.world import World

_PROGRAM_BYTES = 60e6
_LEAST_SHARE = 0.9  # of the estimate for filters and fields

_REMEDIES = {
    "filters": "fewer ports, links or threads, or shorter delays",
    "rays": "fewer ports, links or rays",
    "input histories": "propagation_delay on fewer transmitters, shorter delays or a lower sample rate",
    "random fields": "fewer sinusoids or rays_per_cluster",
    "recordings": "shorter recordings",
}

Step = tuple[int, Change]  # with its sample


@dataclass(frozen=True)
class MemoryEstimate:
    """Bytes."""

    parts: dict[str, float]
    least_resident: float  # with a short stream in short chunks
    least_reserved: float  # by the larger process, where the planner has one of its own
    largest_link: str
    sample: int  # at which it is highest

    @property
    def total(self) -> float:
        return sum(self.parts.values())

    def exceeds(self, limit: MemoryLimit) -> bool:
        """The machine's limits are held against the least that it can take, so that they refuse nothing that runs."""
        needs = {"stated": self.total, "physical": self.least_resident, "address space": self.least_reserved}
        return needs[limit.kind] > limit.size

    @property
    def _largest(self) -> str:
        """Of the parts that a scene can change."""
        return max(_REMEDIES, key=self.parts.__getitem__)

    def largest_part(self) -> str:
        return f"{shown_size(self.parts[self._largest])} for {self._largest}"

    def against(self, limit: MemoryLimit) -> str:
        """Goes on from "needs"."""
        return (
            f"about {shown_size(self.total)} of memory, and the limit is {limit}. "
            f"The largest part is {self.largest_part()}, and the largest link is {shown(self.largest_link)}."
        )

    def ways_out(self, limit: MemoryLimit) -> str:
        return f"Use {_REMEDIES[self._largest]}; or {way_to_raise(limit, self.total)}."


class _Channel(NamedTuple):
    """A link's present one, or one that is fading out."""

    link: Link
    memory: LinkMemory
    fields: Hashable  # equal for links that share them
    field_bytes: int


class FadingOut(NamedTuple):
    end: int
    links: Sequence[str]
    world: World  # before the change
    sample: int  # of the change


class Share:
    """The links that an emulator streams, and what they take."""

    def __init__(self, scene: SceneSettings) -> None:
        self._scene, receivers = scene, scene._receivers
        two_carriers = scene.uplink_frequency not in (None, scene.carrier_frequency)
        self._carriers: dict[str, int] = {}
        self._links_of: dict[Target, list[str]] = defaultdict(list)
        for link in scene.links:
            if ways := sum(receivers is None or receiver in receivers for _, receiver in link.ways):
                self._carriers[link.name] = ways if two_carriers or has_orbit(scene, link) else 1
                for target in (("link", link.name), *(("node", name) for name in (*link.between, *scene.blockers))):
                    self._links_of[target].append(link.name)
        self._latest: dict[str, tuple[list[object], _Channel]] = {}

    @property
    def links(self) -> Iterable[str]:
        return self._carriers

    def new_channels(self, before: World, after: World, change: Change) -> list[str]:
        """The links that the change cross-fades to another channel."""
        kind, name = change.target
        if isinstance(change, Move):
            is_new = change.jumps
        elif kind == "node":
            old, new = before.nodes[name], after.nodes[name]
            is_new = (old.enclosure, old.indoor_distance) != (new.enclosure, new.indoor_distance)
        else:
            was, now = before.links[name], after.links[name]
            is_new = (was.profile, was.path_loss) != (now.profile, now.path_loss)
        return self._links_of.get(change.target, []) if is_new else []

    def fading_out(self, before: World, after: World, change: Change, sample: int) -> FadingOut:
        end = sample + round(change.fade * self._scene.sample_rate) - 1
        return FadingOut(end, self.new_channels(before, after, change) if end > sample else [], before, sample)

    def ceiling(self, name: str, world: World) -> float:
        """What the link cannot pass with its present profile, however it moves and cross-fades."""
        link = world.links[name]
        fields = sum(size.field_bytes for size in sizes_of(link, world))
        return limits.FADING_CHANNELS * self._carriers[name] * link_memory(link, world, None).total + fields

    @cached
    def fixed_parts(self) -> dict[str, float]:
        """Every input has a history and every recording is read, whichever receivers are served."""
        scene = self._scene
        samples = sum(history_depths(scene))
        arrays: dict[int, int] = {}
        for profile in (*scene.profiles.values(), *(link.profile for link in scene.links)):
            arrays |= held_arrays(profile)
        # Reading a recording takes as much again for a while, and so does a block's planner.
        recordings = 2 * sum(arrays.values())
        return {"input histories": samples * COMPLEX, "recordings": recordings, "the program itself": _PROGRAM_BYTES}

    def peak(self, world: World, now: int, steps: Iterable[Step], fades: Iterable[FadingOut] = ()) -> MemoryEstimate:
        """From `world` at the sample `now`, through the steps in their order."""
        tally = _Tally()
        for fade in fades:
            for name in fade.links:
                tally.fade_out(self._channel(name, fade.world, fade.sample), fade.end)
        present = {name: tally.add(self._channel(name, world, now)) for name in self.links}
        tally.advance(now)
        highest, channels, when = tally.total, tally.channels, now
        for sample, together in itertools.groupby(steps, key=lambda step: step[0]):
            tally.advance(sample)
            replaced: set[str] = set()  # a second change on one sample takes the place of the first
            for _, change in together:
                before, world = world, change.applied(world, sample)
                fade = self.fading_out(before, world, change, sample)
                for name in self._links_of.get(change.target, ()):
                    old = tally.remove(present[name])
                    if fade.links and name not in replaced:
                        replaced.add(name)
                        tally.fade_out(old, fade.end)
                    present[name] = tally.add(self._channel(name, world, sample))
            if tally.total > highest + 1:  # and not just by rounding
                highest, channels, when = tally.total, tally.channels, sample
        return self._estimate(channels, when)

    def _channel(self, name: str, world: World, sample: int) -> _Channel:
        # Whole seconds let commands share the work, and give a replay the same answers.
        link, time = world.links[name], sample // self._scene.sample_rate
        causes: list[object] = [time, link, *(world.motions[node] for node in link.between)]
        if (latest := self._latest.get(name)) and latest[0] == causes:
            return latest[1]
        memory = link_memory(link, world, time)
        field_bytes = sum(size.field_bytes for size in sizes_of(link, world))
        on_all_carriers = LinkMemory(*(self._carriers[name] * part for part in memory))
        channel = _Channel(link, on_all_carriers, link.profile if field_bytes else None, field_bytes)
        self._latest[name] = causes, channel
        return channel

    def _estimate(self, channels: list[_Channel], sample: int) -> MemoryEstimate:
        links, fixed = LinkMemory(*map(sum, zip(*(each.memory for each in channels), strict=True))), self.fixed_parts
        fields = sum({each.fields: each.field_bytes for each in channels}.values())
        planner, recordings = links.least_rays + _LEAST_SHARE * fields, fixed["recordings"] / 2
        streamer = links.least_plan + _LEAST_SHARE * links.filters
        histories = fixed["input histories"] * has_long_delay_lines(self._scene)  # which are taken at the start
        return MemoryEstimate(
            {"filters": links.filters, "rays": links.rays + links.plan, "random fields": fields, **fixed},
            planner + streamer - _LEAST_SHARE * links.other_threads + recordings + histories,
            max(planner, streamer + fixed["input histories"]) + recordings,
            max(channels, key=lambda each: each.memory.total).link.name,
            sample,
        )


class _Tally:
    """The channels that exist at one sample, each under a number, and their bytes."""

    def __init__(self) -> None:
        self.total = 0.0
        self._channels: dict[int, _Channel] = {}
        self._numbers = itertools.count()
        self._field_users: Counter[Hashable] = Counter()
        self._ends: list[tuple[int, int]] = []  # a heap of the fading channels' ends and numbers
        self._fading: dict[str, list[int]] = defaultdict(list)  # the latest numbers of each link

    @property
    def channels(self) -> list[_Channel]:
        return [*self._channels.values()]

    def add(self, channel: _Channel) -> int:
        self._channels[number := next(self._numbers)] = channel
        self.total += channel.memory.total + channel.field_bytes * (not self._field_users[channel.fields])
        self._field_users[channel.fields] += 1
        return number

    def remove(self, number: int) -> _Channel:
        channel = self._channels.pop(number)
        self._field_users[channel.fields] -= 1
        self.total -= channel.memory.total + channel.field_bytes * (not self._field_users[channel.fields])
        return channel

    def fade_out(self, channel: _Channel, end: int) -> None:
        fading = self._fading[channel.link.name]
        fading[:] = [*(number for number in fading if number in self._channels), self.add(channel)]
        heapq.heappush(self._ends, (end, fading[-1]))
        if len(fading) >= limits.FADING_CHANNELS:
            self.remove(fading[0])

    def advance(self, sample: int) -> None:
        while self._ends and self._ends[0][0] <= sample:
            if (number := heapq.heappop(self._ends)[1]) in self._channels:
                self.remove(number)
