"""The geometry rate: cuts one model's future into segments."""

import math
import warnings
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from chanemu import limits
from chanemu.arrays import FloatArray
from chanemu.caching import Recent, cached
from chanemu.errors import ChanemuWarning
from chanemu.profiles.model import Model, Snapshot
from chanemu.propagation.geometry import SPEED_OF_LIGHT, Ends, Pose
from chanemu.propagation.path_loss import PathLoss
from chanemu.randomness import random_stream
from chanemu.scene.motion import Motion, Stretch
from chanemu.stream.grid import grid_step, next_multiple
from chanemu.stream.instants import Moment, instants_at
from chanemu.stream.segment import Instant, Segment, Silence, work_out

# Geometry changes without bound where one node passes through or over another.
SHORTEST_STEP = 1e-3  # s
LONGEST_GLIDE = 8  # samples by which the propagation delay may change in one segment
DISTANCE_ERROR = 1e-3  # m, from taking the distance as linear in time

_BATCH_RAYS, _BATCH_COEFFICIENTS = 8192, 1 << 18  # at most, so that a batch's arrays stay in the cache
# A batch of one costs three times as much for each instant as a batch of eight. So a small one is filled up with the
# instants that its links will need next.
_MOST_AHEAD = 15  # instants of one link
_FURTHEST_AHEAD = 0.25  # s

Stretches = tuple[Stretch, Stretch]
Piece = Segment | Silence


@dataclass(eq=False)
class _Ahead:
    """A course's segments that were worked out before they were asked for, each under the one before it."""

    segments: dict[Piece, Segment] = field(default_factory=dict)
    asked: int = 0  # for so many pieces

    @property
    def allowance(self) -> int:
        """A command makes a new course, so frequent ones waste little."""
        return self.asked // 4


@dataclass(frozen=True, eq=False)
class Course:
    """A model as it goes on if no command comes. Its answers depend on their arguments alone."""

    model: Model
    loss: PathLoss
    motions: tuple[Motion, Motion]
    origin: Ends  # at time 0, where every ray's phase starts
    sample_rate: float
    reference_loss_db: float
    propagation_delay: bool
    longest_filter: int  # taps
    phase_key: int | None = None  # on a second carrier, gives the rays phases of their own
    known_ends: Recent[tuple[Pose, Pose], Ends] = field(default_factory=Recent)  # which the states of a link share

    def ends(self, sample: int, stretches: Stretches | None = None) -> Ends:
        first, second = stretches or self._stretches(sample)
        time = sample / self.sample_rate
        poses = first.pose(time), second.pose(time)
        known = self.known_ends.get(poses)
        return known if known and known.time == time else self.known_ends.keep(poses, Ends(time, *poses))

    def flight_time(self, ends: Ends) -> float:
        if not self.propagation_delay:
            return 0.0
        longest = limits.PROPAGATION_SAMPLES / self.sample_rate
        if ends.distance > longest * SPEED_OF_LIGHT:
            message = f"a propagation delay has reached its limit of {longest:g} s, and is held there"
            warnings.warn(message, ChanemuWarning, stacklevel=1)
        return min(ends.distance / SPEED_OF_LIGHT, longest)

    def begin(self, sample: int, before: tuple[Ends, Piece] | None = None) -> Piece:
        """The first piece. `before` is where the same rays were, with other ends, just now."""
        ends = self.ends(sample)
        if not self.model.share(ends):
            return self._waking(ends, sample)
        batch, (first, last) = instants_at([Moment(self, sample, ends), self._next_moment(sample, ends)])
        if before and isinstance(before[1], Segment):
            return self._segment(first, last, before[1].phases_at(sample) + batch[0].cycles_since(before[0]))
        return self._segment(first, last, self._fresh_phases(batch[0]))

    def resume(self, piece: Piece, sample: int) -> Piece:
        """Goes on from inside another course's piece with no step in anything but the Doppler shift."""
        ends = self.ends(sample)
        if isinstance(piece, Silence):
            return self._waking(ends, sample)
        coefficients = piece.coefficients_at(sample)  # now, or each segment would hold on to the last
        _, (fresh, last) = instants_at([Moment(self, sample, ends), self._next_moment(sample, ends)])
        first = Instant(sample, ends, True, piece.delays_at(sample), fresh.doppler, lambda: coefficients)
        return self._segment(first, last, piece.phases_at(sample))

    def after(self, piece: Piece) -> Piece:
        step = self._step(piece)
        return _continued([step])[0][0] if isinstance(step, _Step) else step

    def _step(self, piece: Piece) -> "Piece | _Step":
        """What follows, unless it needs just one more instant, which may be worked out together with others."""
        if self._ends_a_stretch(piece.start, piece.end):
            return self.resume(piece, piece.end)
        if isinstance(piece, Silence):
            return self._waking(piece.last_ends, piece.end)
        moment = self._next_moment(piece.end, piece.last.ends)
        if not (piece.last.audible or self.model.share(moment.ends)):
            return Silence(piece.end, moment.sample, moment.ends)
        return _Step(piece, [moment])

    def _further(self, step: "_Step", count: int) -> "_Step":
        """With up to `count` more moments, as long as each would be just such a step."""
        start, moments = step.before.end, [*step.moments]
        furthest = start + _FURTHEST_AHEAD * self.sample_rate
        for _ in range(min(count, self._ahead.allowance)):
            _, sample, ends = moments[-1]
            if sample > furthest or self._ends_a_stretch(start, sample) or not self.model.share(ends):
                break
            moments.append(self._next_moment(sample, ends))
            start = sample
        return _Step(step.before, moments)

    @cached
    def _ahead(self) -> _Ahead:
        return _Ahead()

    def _ends_a_stretch(self, start: int, end: int) -> bool:
        first, second = self._stretches(start)
        return min(first.end, second.end) * self.sample_rate <= end + 0.5

    def _waking(self, ends: Ends, sample: int) -> Piece:
        """Starts from nothing, and stays silent unless the model has a share at the next instant."""
        moment = self._next_moment(sample, ends)
        if not self.model.share(moment.ends):
            return Silence(sample, moment.sample, moment.ends)
        batch, (first, last) = instants_at([Moment(self, sample, ends), moment])
        silent = replace(first, make_coefficients=lambda: np.zeros_like(last.coefficients))
        return self._segment(silent, last, self._fresh_phases(batch[0]))

    def _fresh_phases(self, snapshot: Snapshot) -> FloatArray:
        phases = snapshot.cycles_since(self.origin)
        if self.phase_key is not None and self.model.has_random_phases:
            return phases + random_stream(self.phase_key).random(phases.shape)
        return phases

    def _stretches(self, sample: int) -> Stretches:
        """A stretch ends at the sample nearest to its time."""
        time = (sample + 0.5) / self.sample_rate
        return self.motions[0].stretch(time), self.motions[1].stretch(time)

    def _next_moment(self, sample: int, ends: Ends) -> Moment:
        first, second = stretches = self._stretches(sample)
        lifetime = min(self._lifetime(ends), first.track.longest_step, second.track.longest_step)
        end = next_multiple(sample, grid_step(max(lifetime, SHORTEST_STEP) * self.sample_rate))
        stretch_end = min(first.end, second.end) * self.sample_rate
        if stretch_end < end:
            end = max(round(stretch_end), sample + 1)
        return Moment(self, end, self.ends(end, stretches))

    def _segment(self, first: Instant, last: Instant, phases: FloatArray) -> Segment:
        return Segment(first, last, phases - np.rint(phases), self.model.modulation, self.sample_rate)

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
    """Segments that go on from `before`, to each of the moments in turn."""

    before: Segment
    moments: list[Moment]


def _continued(steps: Sequence[_Step]) -> list[list[Segment]]:
    instants = iter(instants_at([moment for step in steps for moment in step.moments])[1])
    runs = []
    for before, moments in steps:
        run = [before]
        for _ in moments:
            phases = run[-1].phases_at(run[-1].end)
            run.append(
                Segment(run[-1].last, next(instants), phases, moments[0].course.model.modulation, before.sample_rate)
            )
        runs.append(run[1:])
    return runs


def _ready_segments(steps: Sequence[_Step]) -> Iterator[Segment]:
    """The first of each step, for courses with one batch key."""
    coefficients, rays = steps[0].before.last.coefficients.size, steps[0].before.phases.size
    most = max(min(_BATCH_RAYS // rays, _BATCH_COEFFICIENTS // coefficients), 1)
    if (spare := min(most // len(steps) - 1, _MOST_AHEAD)) > 0:
        steps = [step.moments[0].course._further(step, spare) for step in steps]
    size = math.ceil(len(steps) / math.ceil(len(steps) / most))
    for first in range(0, len(steps), size):
        batch = steps[first : first + size]
        runs = _continued(batch)
        work_out([segment for run in runs for segment in run])
        for step, run in zip(batch, runs, strict=True):
            step.moments[0].course._ahead.segments = dict(pairwise(run))
            yield run[0]


def following_pieces(present: Sequence[tuple[Course, Piece]]) -> list[Piece]:
    """`course.after(piece)` for many links at once, ready to be streamed."""
    pieces: dict[int, Piece] = {}
    alike: dict[Hashable, dict[int, _Step]] = defaultdict(dict)
    for index, (course, piece) in enumerate(present):
        course._ahead.asked += 1
        if known := course._ahead.segments.pop(piece, None):
            pieces[index] = known
        elif isinstance(step := course._step(piece), _Step):
            # Ends that only turn keep their rays, which a batch with others would draw again.
            alike[course._batch_key(), step.moments[0].ends.only_turn][index] = step
        else:
            pieces[index] = step
            if isinstance(step, Segment):
                work_out([step])
    for steps in alike.values():
        pieces.update(zip(steps, _ready_segments([*steps.values()]), strict=True))
    return [pieces[index] for index in range(len(present))]
