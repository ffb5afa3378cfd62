"""The planner's side of the plan's slots: one for the meters, one for the noise, and one for each link."""

import copy
from abc import ABC, abstractmethod
from bisect import bisect_right, insort
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter, itemgetter
from typing import Generic, Self, TypeVar

from chanemu import limits
from chanemu.channel.cursor import SegmentCursor
from chanemu.channel.grid import next_multiple
from chanemu.channel.knots import Responses
from chanemu.channel.link import LiveLink
from chanemu.channel.network import Network
from chanemu.planner.mean_gains import Feeds, mean_gains, way_number
from chanemu.planner.messages import MeanGain, Measurement, NoiseLevel, SlotUpdate, entry_bytes
from chanemu.randomness import random_key
from chanemu.scene.commands import Change
from chanemu.scene.schema import Port
from chanemu.scene.world import World

NEVER = limits.LAST_SAMPLE + 1
METER_SLOT, NOISE_SLOT, FIRST_LINK_SLOT = range(3)

_ENTRY_BYTES = 2048  # that an entry takes in the planner, beyond its arrays
_MOST_ENTRIES = 256  # of a slot. They last a whole horizon in real time; a faster stream has no deadline to meet.

# A measured power is the mean over this much signal: one radio frame, and enough samples for 0.05 dB.
_WINDOW_SECONDS, _SHORTEST_WINDOW = 0.01, 8192

Order = tuple[int, int]  # a change's sample, and its number among all changes
Held = TypeVar("Held")


class SlotPlan(ABC):
    """It is planned up to `until`. What the streamer has not been sent is in `unsent`."""

    def __init__(self, slot: int, now: int) -> None:
        self.slot, self.until, self._first = slot, now, now
        self.unsent: SlotUpdate | None = SlotUpdate(slot, now, ())
        self.steered_at: int | None = None  # by the last command that came while the stream ran
        self._sizes: list[tuple[int, int]] = []  # each entry's end, and the bytes of all up to it

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._sizes = [*self._sizes]
        return twin

    def cut(self, sample: int) -> None:
        """Gives up the plan from that sample on. No entry may be unsent."""
        sample = max(sample, self._first)  # what came before is not this planner's
        if sample < self.until:
            self.until, self.unsent = sample, SlotUpdate(self.slot, sample, ())
            del self._sizes[bisect_right(self._sizes, sample, key=itemgetter(0)) :]

    def extend(self, now: int) -> None:
        """Plans one more entry. A stream that has skipped ahead needs none for what it has passed."""
        start = max(self.until, now)
        self.until, entry = self._entry_from(start)
        unsent = self.unsent or SlotUpdate(self.slot, start, ())
        self.unsent = unsent._replace(entries=(*unsent.entries, entry))
        self._sizes.append((self.until, len(entry) + _ENTRY_BYTES + (self._sizes[-1][1] if self._sizes else 0)))

    def has_room(self, most_bytes: int) -> bool:
        count = len(self._sizes)
        return count < 3 or (count < _MOST_ENTRIES and self._sizes[-1][1] - self._sizes[0][1] < most_bytes)

    @property
    def first_end(self) -> int:
        return self._sizes[0][0] if self._sizes else self.until

    def forget_before(self, now: int) -> None:
        del self._sizes[: bisect_right(self._sizes, now, key=itemgetter(0))]

    def ending_cursors(self) -> list[SegmentCursor]:
        """Those whose next segment the next entry needs."""
        return []

    @abstractmethod
    def _entry_from(self, start: int) -> tuple[int, bytes]:
        """Its end, and its bytes."""


class MeterPlan(SlotPlan):
    """Its entries end where a report is due. It also keeps the stream from passing a logged command that is unread."""

    intervals: tuple[int, ...] = ()
    next_logged = NEVER

    def _entry_from(self, start: int) -> tuple[int, bytes]:
        end = min([self.next_logged, *(next_multiple(start, interval) for interval in self.intervals)])
        return end, entry_bytes(end, metered=bool(self.intervals))


@dataclass(eq=False)
class SlotState(Generic[Held]):
    sample: int
    order: Order  # of the last change that it has
    world: World  # which has only the changes that concern this slot
    held: Held
    end: int = 0  # up to which nothing in it changes by itself, if that is known


class CommandedPlan(SlotPlan, Generic[Held]):
    """Its state at any sample follows from an earlier one and the changes between, so it can be cut anywhere."""

    def __init__(self, slot: int, now: int, world: World, held: Held) -> None:
        super().__init__(slot, now)
        self._changes: list[tuple[Order, Change]] = []
        self._states = [SlotState(0, (-1, 0), world, held)]

    def copy(self) -> Self:
        twin = super().copy()
        twin._changes, twin._states = [*self._changes], [*self._states]
        return twin

    def add(self, order: Order, change: Change) -> None:
        insort(self._changes, (order, change), key=itemgetter(0))
        del self._states[self._states_up_to(order[0]) :]
        self.cut(order[0])

    def at(self, sample: int) -> SlotState[Held]:
        """With the changes of that sample."""
        count = self._states_up_to(sample)
        before = self._states[count - 1]
        due = self._changes[self._changes_up_to(before.order) : self._changes_up_to((sample + 1, -1))]
        if not due and sample < max(before.end, before.sample + 1):
            return before
        world, steps = before.world, []
        for (when, _), change in due:
            world = change.applied(world, when)
            steps.append((change, world, when))
        state = SlotState(sample, due[-1][0] if due else before.order, world, self._moved(before.held, steps, sample))
        self._states[count - (before.sample == sample) : count] = [state]
        return state

    @property
    def oldest(self) -> Held:
        return self._states[0].held

    def forget_before(self, now: int) -> None:
        super().forget_before(now)
        if now > self.until:
            self.at(now)
        if passed := self._states_up_to(now) - 1:
            del self._states[:passed]
        if self._changes:
            del self._changes[: self._changes_up_to(self._states[0].order)]

    def _next_change(self, state: SlotState[Held]) -> int:
        count = self._changes_up_to(state.order)
        return self._changes[count][0][0] if count < len(self._changes) else NEVER

    def _states_up_to(self, sample: int) -> int:
        return bisect_right(self._states, sample, key=attrgetter("sample"))

    def _changes_up_to(self, order: Order) -> int:
        return bisect_right(self._changes, order, key=itemgetter(0))

    @abstractmethod
    def _moved(self, held: Held, steps: Sequence[tuple[Change, World, int]], sample: int) -> Held:
        """Through each change, given with the world after it and its sample, and on to `sample`."""


class NoisePlan(CommandedPlan[Mapping[str, int]]):
    """It holds the receivers that measure their signal, each with the sample since which it has."""

    def __init__(self, now: int, world: World, outputs: tuple[Port, ...], network: Network, feeds: Feeds) -> None:
        self._keys = [(name, random_key(world.scene.seed, "noise", name, port)) for name, port in outputs]
        self._network, self._feeds = network, feeds
        super().__init__(NOISE_SLOT, now, world, self._measuring({}, world, 0))

    def _measuring(self, before: Mapping[str, int], world: World, sample: int) -> Mapping[str, int]:
        return {name: before.get(name, sample) for name in self._network.first_outputs if world.nodes[name].measures}

    def _moved(
        self, held: Mapping[str, int], steps: Sequence[tuple[Change, World, int]], sample: int
    ) -> Mapping[str, int]:
        for _, world, when in steps:
            held = self._measuring(held, world, when)
        return held

    def _entry_from(self, start: int) -> tuple[int, bytes]:
        state, levels, network = self.at(start), [], self._network
        nodes, rate = state.world.nodes, state.world.scene.sample_rate
        for output, (name, key) in enumerate(self._keys):
            noise_db = nodes[name].noise_db(rate, network.reference_loss_db)
            levels.append(NoiseLevel(output, key, 0.0 if noise_db is None else 10 ** (noise_db / 20)))
        window = max(round(_WINDOW_SECONDS * rate), _SHORTEST_WINDOW)
        measurements = [
            Measurement(network.first_outputs[name], nodes[name].antenna.ports, self._feeds.counts[name], window, since)
            for name, since in state.held.items()
        ]
        end = self._next_change(state)
        return end, entry_bytes(end, noise=levels, measurements=measurements)


class LinkPlan(CommandedPlan[LiveLink]):
    def __init__(self, number: int, now: int, world: World, network: Network, feeds: Feeds) -> None:
        super().__init__(FIRST_LINK_SLOT + number, now, world, network.at_start[number])
        self._number, self._network, self._feeds = number, network, feeds
        self._last_responses: list[Responses] = []

    def cut(self, sample: int) -> None:
        if sample < self.until:
            self._last_responses = []
        super().cut(sample)

    def ending_cursors(self) -> list[SegmentCursor]:
        return [cursor for cursor in self._states[-1].held.cursors if cursor.segment.end == self.until]

    def _moved(self, held: LiveLink, steps: Sequence[tuple[Change, World, int]], sample: int) -> LiveLink:
        live = held.copy()
        for step in steps:
            self._network.carry_out(live, *step)
        live.advance(sample)
        return live

    def _entry_from(self, start: int) -> tuple[int, bytes]:
        state = self.at(start)
        parts, before = state.held.responses(start), self._last_responses
        state.end = min(part.end for part in parts)
        self._last_responses = [part for part in parts if part.packed]
        gains = self._mean_gains(state.held, state.world, start)
        end = min(state.end, self._next_change(state), gains[0].end if gains else NEVER)
        responses = [before.index(each) if each in before else each.packed for each in self._last_responses]
        return end, entry_bytes(end, responses, mean_gains=gains)

    def _mean_gains(self, live: LiveLink, world: World, now: int) -> list[MeanGain]:
        """For the receivers that measure."""
        if not (ways := [way for way in live.ways if world.nodes[way[1]].measures]):
            return []
        gains, found = mean_gains(live, now), []
        for way in ways:
            first_input, output = self._network.first_inputs[way[0]], self._network.first_outputs[way[1]]
            first_feed = self._feeds.firsts[self._number, way]
            common = way_number(self._number, live, way), live.link.muted, gains.start, gains.end
            for port, (first, last) in enumerate(gains.of_senders(live, way, world).T.tolist()):
                fields = output, first_feed + port, first_input + port, *common, first, last, *gains.flights
                found.append(MeanGain(*fields))
        return found
