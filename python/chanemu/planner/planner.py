"""The planner: it turns the scene and its commands into the streamer's plan, and the streamer's meters into reports."""

import itertools
import math
import time
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import Any

from chanemu.arrays import FloatArray
from chanemu.channel.cursor import work_out_next_segments
from chanemu.channel.link import LiveLink, Way
from chanemu.channel.network import Network
from chanemu.channel.truth import Paths, Rays, joined
from chanemu.parsing.problems import Problem
from chanemu.parsing.text import parse_json
from chanemu.planner.mean_gains import Feeds
from chanemu.planner.messages import StreamStatus, read_status, update_bytes
from chanemu.planner.pace import Pace
from chanemu.planner.reports import ChannelReport, Report
from chanemu.planner.slots import (
    FIRST_LINK_SLOT,
    METER_SLOT,
    NEVER,
    NOISE_SLOT,
    CommandedPlan,
    LinkPlan,
    MeterPlan,
    NoisePlan,
    SlotPlan,
)
from chanemu.planner.watchers import Watcher
from chanemu.scene.commands import Batch, Change, Command, Move, State, Target, parse_command
from chanemu.scene.schema import Port, SceneSettings
from chanemu.scene.timeline import Timeline

Reply = dict[str, Any]
Logged = tuple[int, str]  # the sample at which a command came, and its JSON, which has an `at`
Reports = list[tuple[int, Report]]  # of one sample, each with the number of its watcher

_LINKS_AT_ONCE = 64


class Planner:
    """`exchange` takes an update to the streamer, and returns its answer. One thread at a time may call a planner."""

    def __init__(
        self, scene: SceneSettings, outputs: tuple[Port, ...], exchange: Callable[[bytes], bytes], most_bytes: int
    ) -> None:
        self._scene, self._inputs, self._outputs, self._exchange = scene, scene.inputs, outputs, exchange
        self._timeline = Timeline(scene)
        self.network = network = Network(self._timeline.world, outputs)
        self.pace = Pace(scene.sample_rate)
        self.reports: list[Reports] = []  # for the caller to take
        self._most_bytes = most_bytes // len(network.at_start)
        self._wake_at = NEVER
        self._status = self._send([])
        self.now = 0  # the timeline's sample, before which nothing is kept
        # The sample of the last command that named none, of all and for each target. Later ones must not overtake it.
        self._last_acted = 0
        self._acted: dict[Target, int] = {}
        self._numbers = itertools.count()
        self._watchers: dict[int, Watcher] = {}
        self._script: Iterator[Logged] = iter(())
        self._next_logged: Logged | None = None

        start, world = self._status.position, self._timeline.world
        feeds = Feeds(network, world)
        self._plans: list[Any] = [  # by slot
            MeterPlan(METER_SLOT, start),
            NoisePlan(start, world, outputs, network, feeds),
            *(LinkPlan(number, start, world, network, feeds) for number in range(len(network.at_start))),
        ]
        for sample, change in self._timeline.waiting:
            self._add(self._plans, change, sample)
        self._timeline.advance(0)

    # Planning

    def plan(self, reach: Callable[[SlotPlan], int], seconds: float = math.inf) -> bool:
        """Plans each slot up to its reach, as far as the memory allows. Returns False if the time ran out first."""
        self.catch_up()
        if any(plan.steered_at is not None and plan.until <= self.now for plan in self._plans):
            self.pace.note_shortfall()
        deadline, reaches = time.monotonic() + seconds, [reach(plan) for plan in self._plans]
        self._read_script(max(reaches) - 1)
        lacking, is_in_time = self._plans, True
        while lacking := [each for each in lacking if self._is_short(each, reaches[each.slot])]:
            if not (is_in_time := time.monotonic() < deadline):
                break
            self._extend(sorted(lacking, key=attrgetter("until"))[:_LINKS_AT_ONCE], reaches)
        # The stream wakes the planner when a quarter of some slot's lead is used up, or its memory is free again.
        self._wake_at = min(
            max(each.until - (far - self.now) * 3 // 4, self.now + 1) if each.until >= far else each.first_end
            for each, far in zip(self._plans, reaches, strict=True)
        )
        self.catch_up()
        return is_in_time and self.now < self._wake_at

    def _is_short(self, plan: SlotPlan, reach: int) -> bool:
        return max(plan.until, self.now) < min(reach, NEVER) and plan.has_room(self._most_bytes)

    def _extend(self, plans: Sequence[SlotPlan], reaches: Sequence[int] | Mapping[int, int]) -> None:
        cursors = [cursor for plan in plans for cursor in plan.ending_cursors()]
        work_out_next_segments(cursors, min(reaches[plan.slot] for plan in plans))
        for plan in plans:
            plan.extend(self.now)

    def catch_up(self) -> None:
        """Sends what is unsent, and learns where the stream is."""
        while True:
            status = self._send(self._plans)
            assert status.accepted, "the stream has passed the end of its plan"
            if not self._follow_stream(status):
                return

    def _send(self, plans: Sequence[SlotPlan]) -> StreamStatus:
        message = update_bytes([plan.unsent for plan in plans if plan.unsent], self._wake_at)
        status = read_status(self._exchange(message), len(self._inputs) + len(self._outputs))
        for plan in plans:
            plan.unsent = None
        return status

    def _follow_stream(self, status: StreamStatus) -> bool:
        """Returns whether logged commands have come."""
        self._status = status
        self.pace.observe(status)
        now = max([self.now, status.position, *(reading.end for reading in status.readings)])
        has_read = self._read_script(now)
        for reading in status.readings:
            for watcher in self._watchers.values():
                watcher.add(reading)
            self._report(reading.end, reading.powers)
        self._timeline.advance(now)
        if now > self.now:
            self.now = now
            for plan in self._plans:
                plan.forget_before(now)
        return has_read

    # Commands

    def prepare(self, command: Command) -> None:
        """Makes the fields that it will need. Another thread may go on with the planner meanwhile."""
        for change in () if isinstance(command, State) else command.changes:
            lives = [self._plans[FIRST_LINK_SLOT + number].oldest for number in self.network.touched_by(change)]
            self.network.prepare(lives, change, self._timeline.world, self.now)

    def carry_out(self, command: Command) -> tuple[Reply, int]:
        """The reply, and the sample at which the command came. Raises a Problem, having changed nothing."""
        self.catch_up()
        if isinstance(command, State):
            sample = max(self.now, self._last_acted)
            world, pending = self._timeline.foreseen(sample)
            return {"ok": True, "sample": sample, "pending": pending, **world.described(self._time(sample))}, self.now

        slots = sorted({slot for change in command.changes for slot in self._slots_of(change)})
        kind = frozenset((type(change), isinstance(change, Move) and change.jumps) for change in command.changes)
        earliest = max(self._acted.get(change.target, 0) for change in command.changes)
        samples = self._samples_to_try(kind, len(slots), self._last_acted if self.pace.is_running else earliest)
        for sample in samples if command.at is None else itertools.repeat(command.at):
            received, began = self.now, time.perf_counter()
            self._timeline.check_time(command, self._status.claimed)
            outcomes = self._timeline.try_out(command, sample)
            plans = {slot: self._plans[slot].copy() for slot in slots}
            for change in command.changes:
                self._add(plans, change, sample)
            for plan in plans.values() if command.at is None else ():
                plan.at(sample)  # so that the command's warnings come now
                plan.steered_at = sample if self.pace.is_running else None
            status = self._replace([*plans.values()], sample + self.pace.cover(kind, len(slots)))
            self.pace.note_cost(kind, len(slots), time.perf_counter() - began)
            if status.accepted:
                self._timeline.add(command, sample, outcomes)
            if status.accepted and command.at is None:
                self._last_acted = max(self._last_acted, sample)
                self._acted |= {change.target: sample for change in command.changes}
            self._follow_stream(status)
            if status.accepted:
                break
            self.catch_up()
        return {"ok": True, "sample": sample}, received

    def _samples_to_try(self, kind: Hashable, slots: int, earliest: int = 0) -> Iterator[int]:
        """Ever further ahead of the stream, which cannot pass the end of the plan while the planner is busy here."""
        lead = self.pace.lead(kind, slots)
        for tries in itertools.count():
            claimed = max(self._status.claimed, self.now)
            yield max(min(claimed + lead, *(plan.until for plan in self._plans)), claimed, earliest)
            lead = max(2 * lead if tries else lead, self._status.claimed - claimed)

    def _replace(self, plans: Sequence[SlotPlan], reach: int) -> StreamStatus:
        """Plans changed copies up to `reach`, and puts them in place unless the stream gets there first."""
        reaches = {plan.slot: min(reach, self._plans[plan.slot].until) for plan in plans}
        while lacking := [plan for plan in plans if self._is_short(plan, reaches[plan.slot])]:
            self._extend(lacking, reaches)
        status = self._send(plans)
        for plan in plans if status.accepted else ():
            self._plans[plan.slot] = plan
        return status

    def _slots_of(self, change: Change) -> list[int]:
        sets_noise = change.target[0] == "node" and not isinstance(change, Move)
        return [NOISE_SLOT] * sets_noise + [FIRST_LINK_SLOT + number for number in self.network.touched_by(change)]

    def _add(self, plans: Mapping[int, CommandedPlan[Any]] | Sequence[Any], change: Change, sample: int) -> None:
        order = sample, next(self._numbers)
        for slot in self._slots_of(change):
            plans[slot].add(order, change)

    def follow(self, script: Sequence[Logged]) -> None:
        """Takes each of a log's commands before the stream reaches the sample at which it came."""
        meters = self._plans[METER_SLOT].copy()
        meters.next_logged = script[0][0] if script else NEVER
        meters.cut(meters.next_logged)
        if (status := self._replace([meters], 0)).accepted:
            self._script = iter(script)
            self._next_logged = next(self._script, None)
        self._follow_stream(status)
        if not status.accepted:
            raise Problem((), "can be replayed only from sample 0")

    def _read_script(self, sample: int) -> bool:
        first = self._next_logged
        while self._next_logged and self._next_logged[0] <= sample:
            command = parse_command(parse_json(self._next_logged[1]), self._scene)
            assert isinstance(command, Change | Batch) and command.at is not None
            self._timeline.add(command, command.at, self._timeline.try_out(command, command.at, False))
            for change in command.changes:
                self._add(self._plans, change, command.at)
            self._next_logged = next(self._script, None)
            self._plans[METER_SLOT].next_logged = self._next_logged[0] if self._next_logged else NEVER
        return self._next_logged is not first

    # The true channel

    def live_links(self) -> list[LiveLink]:
        """At the stream's next sample."""
        self.catch_up()
        return [plan.at(self.now).held for plan in self._plans[FIRST_LINK_SLOT:]]

    def paths(self, way: Way) -> Paths:
        sample, lives = self._between(way)
        return joined([self.network.paths(live, way, sample) for live in lives])

    def rays(self, way: Way) -> Rays:
        sample, (live, *_) = self._between(way)
        return live.rays(sample, reverse=live.link.between[0] != way[0])

    def _between(self, way: Way) -> tuple[int, list[LiveLink]]:
        """A running stream's next sample is gone at once, so that answer has the commands that were replied to."""
        self.catch_up()
        sample = max(self.now, self._last_acted) if self.pace.is_running else self.now
        return sample, [self._plans[FIRST_LINK_SLOT + number].at(sample).held for number in self.network.between(way)]

    def _time(self, sample: int) -> float:
        return sample / self._scene.sample_rate

    # Telemetry

    def watch(self, number: int, interval: int, bins: int) -> None:
        self.catch_up()
        for sample in self._samples_to_try("watch", 1):
            meters = self._plans[METER_SLOT].copy()
            meters.intervals += (interval,)
            meters.cut(sample)
            status = self._replace([meters], sample + self.pace.cover("watch", 1))
            if status.accepted:
                self._watchers[number] = Watcher(interval, bins, sample)
            self._follow_stream(status)
            if status.accepted:
                return
            self.catch_up()

    def stop_watching(self, number: int) -> None:
        self.catch_up()
        self._watchers.pop(number, None)
        self._plans[METER_SLOT].intervals = tuple(watcher.interval for watcher in self._watchers.values())

    @property
    def next_report(self) -> int:
        return min((watcher.due for watcher in self._watchers.values()), default=NEVER)

    def _report(self, sample: int, powers: FloatArray) -> None:
        if due := {number: watcher for number, watcher in self._watchers.items() if watcher.due <= sample}:
            self._timeline.advance(sample)
            lives = [plan.at(sample).held for plan in self._plans[FIRST_LINK_SLOT:]]
            channel = ChannelReport(self._timeline.world, self.network, lives, sample, powers)
            self.reports.append(
                [(key, channel.completed(each, self._inputs, self._outputs)) for key, each in due.items()]
            )
            for watcher in due.values():
                watcher.start_interval(sample)
