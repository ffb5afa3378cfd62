"""The geometry rate: cuts one channel's future into segments."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from chanemu import limits
from chanemu.arrays import FloatArray
from chanemu.errors import ChanemuWarning
from chanemu.profiles.model import Model, Snapshot
from chanemu.propagation.geometry import SPEED_OF_LIGHT, Ends
from chanemu.propagation.path_loss import PathLoss
from chanemu.scene.motion import Motion, Stretch
from chanemu.stream.grid import grid_step, next_multiple
from chanemu.stream.segment import Instant, Segment

# Geometry changes without bound where one node passes through or over another.
SHORTEST_STEP = 1e-3  # s
LONGEST_GLIDE = 8  # samples by which the propagation delay may change in one segment
DISTANCE_ERROR = 1e-3  # m, from taking the distance as linear in time

Stretches = tuple[Stretch, Stretch]


@dataclass(frozen=True, eq=False)
class Course:
    """A channel as it goes on if no command comes. Its answers depend on their arguments alone."""

    model: Model
    loss: PathLoss
    motions: tuple[Motion, Motion]
    sample_rate: float
    reference_loss_db: float
    propagation_delay: bool

    def ends(self, sample: int, stretches: Stretches | None = None) -> Ends:
        first, second = stretches or self._stretches(sample)
        time = sample / self.sample_rate
        return Ends(time, first.pose(time), second.pose(time))

    def snapshot(self, sample: int) -> Snapshot:
        return self.model.snapshot(self.ends(sample))

    def flight_time(self, ends: Ends) -> float:
        if not self.propagation_delay:
            return 0.0
        longest = limits.PROPAGATION_SAMPLES / self.sample_rate
        if ends.distance > longest * SPEED_OF_LIGHT:
            message = f"a propagation delay has reached its limit of {longest:g} s, and is held there"
            warnings.warn(message, ChanemuWarning, stacklevel=1)
        return min(ends.distance / SPEED_OF_LIGHT, longest)

    def begin(self, sample: int, earlier: Ends, phases: FloatArray | float = 0.0) -> Segment:
        """The first segment, for rays that had these phases when the ends were at `earlier`."""
        ends = self.ends(sample)
        snapshot = self.model.snapshot(ends)
        return self._segment(self._instant(sample, ends, snapshot), phases + snapshot.cycles_since(earlier))

    def resume(self, segment: Segment, sample: int) -> Segment:
        """Goes on from inside another course's segment with no step in anything but the Doppler shift."""
        doppler = self.snapshot(sample).doppler() / self.sample_rate
        coefficients = segment.coefficients_at(sample)  # now, or each segment would hold on to the last
        first = Instant(sample, segment.delays_at(sample), doppler, lambda: coefficients)
        return self._segment(first, segment.phases_at(sample))

    def after(self, segment: Segment) -> Segment:
        if self._stretches(segment.end) != self._stretches(segment.start):
            return self.resume(segment, segment.end)
        return self._segment(segment.last, segment.phases_at(segment.end))

    def _stretches(self, sample: int) -> Stretches:
        """A stretch ends at the sample nearest to its time."""
        time = (sample + 0.5) / self.sample_rate
        return self.motions[0].stretch(time), self.motions[1].stretch(time)

    def _segment(self, first: Instant, phases: FloatArray) -> Segment:
        stretches = self._stretches(first.sample)
        lifetime = max(self._lifetime(self.ends(first.sample, stretches)), SHORTEST_STEP)
        end = next_multiple(first.sample, grid_step(lifetime * self.sample_rate))
        stretch_end = min(stretch.end for stretch in stretches) * self.sample_rate
        if stretch_end < end:
            end = max(round(stretch_end), first.sample + 1)
        ends = self.ends(end, stretches)
        return Segment(first, self._instant(end, ends, self.model.snapshot(ends)), phases - np.rint(phases))

    def _lifetime(self, ends: Ends) -> float:
        times = [self.model.lifetime(ends), self.loss.lifetime(ends)]
        if self.propagation_delay:
            times.append(ends.time_to_shift(LONGEST_GLIDE * SPEED_OF_LIGHT / self.sample_rate))
            # A chord lies distance * angle^2 / 8 inside its arc, and accelerating bends it as well.
            times.append(ends.time_to_turn(math.sqrt(8 * DISTANCE_ERROR / max(ends.distance, DISTANCE_ERROR))))
            if ends.acceleration:
                times.append(math.sqrt(8 * DISTANCE_ERROR / ends.acceleration))
        return min(times)

    def _instant(self, sample: int, ends: Ends, snapshot: Snapshot) -> Instant:
        return Instant(
            sample,
            (snapshot.delays + self.flight_time(ends)) * self.sample_rate,
            snapshot.doppler() / self.sample_rate,
            lambda: snapshot.coefficients() * 10 ** ((self.reference_loss_db - self.loss.loss_db(ends)) / 20),
        )
