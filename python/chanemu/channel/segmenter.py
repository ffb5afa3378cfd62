"""The geometry rate: cuts one model's future into segments."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.caching import Recent, cached
from chanemu.channel.direct_phase import bends_too_much, tied
from chanemu.channel.grid import grid_step, next_multiple
from chanemu.channel.instants import InstantRequest, ModelOnLink, instants_at
from chanemu.channel.segment import AnySegment, Instant, Segment, SilentSegment, work_out
from chanemu.profiles.model import Snapshot
from chanemu.propagation.geometry import SPEED_OF_LIGHT, Ends, Pose
from chanemu.randomness import random_stream
from chanemu.scene.motion import Manoeuvre, Motion

if TYPE_CHECKING:
    from chanemu.channel.blockage import Blockage

# Geometry changes without bound where one node passes through or over another.
SHORTEST_STEP = 1e-3  # s
LONGEST_GLIDE = 8  # samples by which the propagation delay may change in one segment
DISTANCE_ERROR = 1e-3  # m, from taking the distance as linear in time

_BATCH_RAYS, _BATCH_COEFFICIENTS = 8192, 1 << 18  # at most, so that a batch's arrays stay in the cache
# A batch of one costs three times as much for each instant as a batch of eight. So a small one is filled up with the
# instants that its links will need next.
_MOST_AHEAD = 15  # instants of one link
_FURTHEST_AHEAD = 0.25  # s

Manoeuvres = tuple[Manoeuvre, Manoeuvre]


@dataclass(eq=False)
class _Ahead:
    """A segmenter's segments that were worked out before they were asked for, each under the one before it."""

    segments: dict[AnySegment, Segment] = field(default_factory=dict)
    asked: int = 0  # for so many segments

    @property
    def allowance(self) -> int:
        """A command makes a new segmenter, so frequent ones waste little."""
        return self.asked // 4


@dataclass(frozen=True, eq=False)
class Segmenter(ModelOnLink):
    """Makes a model's segments, as they go on if no command comes. Its answers depend on their arguments alone."""

    motions: tuple[Motion, Motion]
    origin: Ends  # at time 0, where every ray's phase starts
    phase_key: int | None = None  # on a second carrier, gives the rays phases of their own
    known_ends: Recent[tuple[Pose, Pose], Ends] = field(default_factory=Recent)  # which the states of a link share

    def ends(self, sample: int, manoeuvres: Manoeuvres | None = None) -> Ends:
        first, second = manoeuvres or self._manoeuvres(sample)
        time = sample / self.sample_rate
        poses = first.pose(time), second.pose(time)
        known = self.known_ends.get(poses)
        return known if known and known.time == time else self.known_ends.keep(poses, Ends(time, *poses))

    def begin(self, sample: int, before: tuple[Ends, AnySegment] | None = None) -> AnySegment:
        """The first segment. `before` is where the same rays were, with other ends, just now."""
        ends = self.ends(sample)
        if not self.model.share(ends):
            return self._waking(ends, sample)
        batch, (first, last) = instants_at([InstantRequest(self, sample, ends), self._next_request(sample, ends)])
        if before and isinstance(before[1], Segment):
            return self._segment(first, last, before[1].phases_at(sample) + batch[0].cycles_since(before[0]))
        return self._segment(first, last, self._fresh_phases(batch[0]))

    def carry_on(self, old: "Segmenter", segment: AnySegment, sample: int) -> AnySegment:
        """The first segment of a model that differs from the old one in its options. The rays keep their phases."""
        fresh = self.begin(sample)
        if isinstance(fresh, SilentSegment) or isinstance(segment, SilentSegment):
            return fresh
        phases, reached = fresh.phases.copy(), segment.phases_at(sample)
        known = self.model.paths_in(old.model)
        numbers = np.arange(min(len(phases), len(reached))) if known is None else np.array(known)
        kept, rays = np.flatnonzero(numbers >= 0), min(phases.shape[1], reached.shape[1])
        phases[kept, :rays] = reached[numbers[kept], :rays]
        return self._tied(replace(fresh, phases=phases))

    def resume(self, segment: AnySegment, sample: int) -> AnySegment:
        """Goes on from inside another segmenter's segment with no step in anything but the Doppler shift."""
        ends = self.ends(sample)
        if isinstance(segment, SilentSegment):
            return self._waking(ends, sample)
        coefficients = segment.coefficients_at(sample)  # now, or each segment would hold on to the last
        _, (fresh, last) = instants_at([InstantRequest(self, sample, ends), self._next_request(sample, ends)])
        first = Instant(sample, ends, True, segment.delays_at(sample), fresh.doppler, lambda: coefficients)
        return self._segment(first, last, segment.phases_at(sample))

    def after(self, segment: AnySegment) -> AnySegment:
        step = self._step(segment)
        return _continued([step])[0][0] if isinstance(step, _Step) else step

    def _step(self, segment: AnySegment) -> "AnySegment | _Step":
        """What follows, unless it needs just one more instant, which may be worked out together with others."""
        if self._ends_a_manoeuvre(segment.start, segment.end):
            return self.resume(segment, segment.end)
        if isinstance(segment, SilentSegment):
            return self._waking(segment.last_ends, segment.end)
        request = self._next_request(segment.end, segment.last.ends)
        if not (segment.last.audible or self.model.share(request.ends)):
            return SilentSegment(segment.end, request.sample, request.ends)
        return _Step(self, segment, [request])

    def _further(self, step: "_Step", count: int, needed: int) -> "_Step":
        """With up to `count` more requests, as long as each would be just such a step."""
        start, requests = step.before.end, [*step.requests]
        furthest = start + _FURTHEST_AHEAD * self.sample_rate
        for added in range(count):
            _, sample, ends = requests[-1]
            if sample >= needed and added >= self._ahead.allowance:  # up to `needed`, none is wasted
                break
            if sample > furthest or self._ends_a_manoeuvre(start, sample) or not self.model.share(ends):
                break
            requests.append(self._next_request(sample, ends))
            start = sample
        return _Step(self, step.before, requests)

    @cached
    def _ahead(self) -> _Ahead:
        return _Ahead()

    def _ends_a_manoeuvre(self, start: int, end: int) -> bool:
        first, second = self._manoeuvres(start)
        return min(first.end, second.end) * self.sample_rate <= end + 0.5

    def _waking(self, ends: Ends, sample: int) -> AnySegment:
        """Starts from nothing, and stays silent unless the model has a share at the next instant."""
        request = self._next_request(sample, ends)
        if not self.model.share(request.ends):
            return SilentSegment(sample, request.sample, request.ends)
        batch, (first, last) = instants_at([InstantRequest(self, sample, ends), request])
        silent = replace(first, make_coefficients=lambda: np.zeros_like(last.coefficients))
        return self._segment(silent, last, self._fresh_phases(batch[0]))

    def _fresh_phases(self, snapshot: Snapshot) -> FloatArray:
        phases = snapshot.cycles_since(self.origin)
        if self.phase_key is not None and self.model.has_random_phases:
            return phases + random_stream(self.phase_key).random(phases.shape)
        return phases

    def _manoeuvres(self, sample: int) -> Manoeuvres:
        """A manoeuvre ends at the sample nearest to its time."""
        time = (sample + 0.5) / self.sample_rate
        return self.motions[0].manoeuvre(time), self.motions[1].manoeuvre(time)

    def _next_request(self, sample: int, ends: Ends) -> InstantRequest:
        first, second = manoeuvres = self._manoeuvres(sample)
        lifetime = min(self._lifetime(ends), first.track.longest_step, second.track.longest_step)
        end = next_multiple(sample, grid_step(max(lifetime, SHORTEST_STEP) * self.sample_rate))
        manoeuvre_end = min(first.end, second.end) * self.sample_rate
        if manoeuvre_end < end:
            end = max(round(manoeuvre_end), sample + 1)
        if self.blockage:
            end = self._end_for(self.blockage, sample, ends, end)
        while bends_too_much(self.model, ends, last_ends := self.ends(end, manoeuvres)) and end > sample + 1:
            end = next_multiple(sample, grid_step((end - sample) / 2))
        return InstantRequest(self, end, last_ends)

    def _end_for(self, blockage: "Blockage", sample: int, ends: Ends, end: int) -> int:
        """Soon enough that the rays' losses are linear, as an edge crosses them."""
        manoeuvres, shortest = self._manoeuvres(sample), grid_step(SHORTEST_STEP * self.sample_rate)
        end = min(end, blockage.latest_end(self.model, ends, sample, self.sample_rate, SHORTEST_STEP))
        while end - sample > shortest and (excess := blockage.excess(self.model, ends, self.ends(end, manoeuvres))) > 1:
            end = next_multiple(sample, max(grid_step((end - sample) / max(excess, 1.01)), shortest))
        return end

    def _segment(self, first: Instant, last: Instant, phases: FloatArray) -> Segment:
        return self._tied(Segment(first, last, phases - np.rint(phases), self.model.modulation, self.sample_rate))

    def _tied(self, segment: Segment) -> Segment:
        return segment if self._anchor is None else tied(segment, self.model, self._anchor)

    @cached
    def _anchor(self) -> float | None:
        """The first ray's phase plus its length, in cycles, as `_fresh_phases` starts it."""
        if not (length := self.model.first_ray_length(self.origin)):
            return None
        if self.phase_key is not None and self.model.has_random_phases:
            return length.wavelengths + random_stream(self.phase_key).random()
        return length.wavelengths

    def _lifetime(self, ends: Ends) -> float:
        times = [self.model.lifetime(ends), self.loss.lifetime(ends)]
        if self.propagation_delay:
            times.append(ends.time_to_shift(LONGEST_GLIDE * SPEED_OF_LIGHT / self.sample_rate))
            # A chord lies distance * angle^2 / 8 inside its arc, and accelerating bends it as well.
            times.append(ends.time_to_turn(math.sqrt(8 * DISTANCE_ERROR / max(ends.distance, DISTANCE_ERROR))))
            if ends.acceleration:
                times.append(math.sqrt(8 * DISTANCE_ERROR / ends.acceleration))
        return min(times)

    def _batch_key(self) -> Hashable:
        return self.model.batch_key, self.sample_rate, self.longest_filter, self.loss.absorption_db_per_metre


class _Step(NamedTuple):
    """Segments that go on from `before`, to each of the requests in turn."""

    segmenter: Segmenter
    before: Segment
    requests: list[InstantRequest]


def _continued(steps: Sequence[_Step]) -> list[list[Segment]]:
    instants = iter(instants_at([request for step in steps for request in step.requests])[1])
    runs = []
    for segmenter, before, requests in steps:
        run = [before]
        for _ in requests:
            phases = run[-1].phases_at(run[-1].end)
            segment = Segment(run[-1].last, next(instants), phases, segmenter.model.modulation, before.sample_rate)
            run.append(segmenter._tied(segment))
        runs.append(run[1:])
    return runs


def _ready_segments(steps: Sequence[_Step], needed: int) -> Iterator[Segment]:
    """The first of each step, for segmenters with one batch key."""
    coefficients, rays = steps[0].before.last.coefficients.size, steps[0].before.phases.size
    most = max(min(_BATCH_RAYS // rays, _BATCH_COEFFICIENTS // coefficients), 1)
    if (spare := min(most // len(steps) - 1, _MOST_AHEAD)) > 0:
        steps = [step.segmenter._further(step, spare, needed) for step in steps]
    size = math.ceil(len(steps) / math.ceil(len(steps) / most))
    for first in range(0, len(steps), size):
        batch = steps[first : first + size]
        runs = _continued(batch)
        work_out([segment for run in runs for segment in run])
        for step, run in zip(batch, runs, strict=True):
            step.segmenter._ahead.segments = dict(pairwise(run))
            yield run[0]


def next_segments(present: Sequence[tuple[Segmenter, AnySegment]], needed: int = 0) -> list[AnySegment]:
    """`segmenter.after(segment)` for many links at once, ready to be streamed. The caller will go on to `needed`."""
    segments: dict[int, AnySegment] = {}
    alike: dict[Hashable, dict[int, _Step]] = defaultdict(dict)
    for index, (segmenter, segment) in enumerate(present):
        segmenter._ahead.asked += 1
        if known := segmenter._ahead.segments.pop(segment, None):
            segments[index] = known
        elif isinstance(step := segmenter._step(segment), _Step):
            # Ends that only turn keep their rays, which a batch with others would draw again.
            alike[segmenter._batch_key(), step.requests[0].ends.only_turn][index] = step
        else:
            segments[index] = step
            if isinstance(step, Segment):
                work_out([step])
    for steps in alike.values():
        segments.update(zip(steps, _ready_segments([*steps.values()], needed), strict=True))
    return [segments[index] for index in range(len(present))]
