"""The geometry rate: cuts one model's future into segments."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from chanemu import limits
from chanemu.arrays import ComplexArray, FloatArray
from chanemu.errors import ChanemuWarning
from chanemu.native import kernel
from chanemu.profiles.model import Model, Snapshot
from chanemu.propagation.geometry import SPEED_OF_LIGHT, Ends
from chanemu.propagation.path_loss import PathLoss
from chanemu.randomness import random_stream
from chanemu.scene.motion import Motion, Stretch
from chanemu.stream.grid import grid_step, next_multiple
from chanemu.stream.segment import Instant, Segment, Silence

# Geometry changes without bound where one node passes through or over another.
SHORTEST_STEP = 1e-3  # s
LONGEST_GLIDE = 8  # samples by which the propagation delay may change in one segment
DISTANCE_ERROR = 1e-3  # m, from taking the distance as linear in time

Stretches = tuple[Stretch, Stretch]
Piece = Segment | Silence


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

    def ends(self, sample: int, stretches: Stretches | None = None) -> Ends:
        first, second = stretches or self._stretches(sample)
        time = sample / self.sample_rate
        return Ends(time, first.pose(time), second.pose(time))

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
        snapshot = self.model.snapshot(ends)
        if before and isinstance(before[1], Segment):
            phases: FloatArray = before[1].phases_at(sample) + snapshot.cycles_since(before[0])
        else:
            phases = self._fresh_phases(snapshot)
        return self._segment(self._instant(sample, ends, snapshot), phases, *self._next_ends(sample, ends))

    def resume(self, piece: Piece, sample: int) -> Piece:
        """Goes on from inside another course's piece with no step in anything but the Doppler shift."""
        ends = self.ends(sample)
        if isinstance(piece, Silence):
            return self._waking(ends, sample)
        coefficients = piece.coefficients_at(sample)  # now, or each segment would hold on to the last
        doppler = self.model.snapshot(ends).doppler() / self.sample_rate
        first = Instant(sample, ends, True, piece.delays_at(sample), doppler, lambda: coefficients)
        return self._segment(first, piece.phases_at(sample), *self._next_ends(sample, ends))

    def after(self, piece: Piece) -> Piece:
        if min(stretch.end for stretch in self._stretches(piece.start)) * self.sample_rate <= piece.end + 0.5:
            return self.resume(piece, piece.end)
        if isinstance(piece, Silence):
            return self._waking(piece.last_ends, piece.end)
        end, ends = self._next_ends(piece.end, piece.last.ends)
        if not (piece.last.audible or self.model.share(ends)):
            return Silence(piece.end, end, ends)
        return self._segment(piece.last, piece.phases_at(piece.end), end, ends)

    def _waking(self, ends: Ends, sample: int) -> Piece:
        """Starts from nothing, and stays silent unless the model has a share at the next instant."""
        end, last_ends = self._next_ends(sample, ends)
        if not self.model.share(last_ends):
            return Silence(sample, end, last_ends)
        snapshot = self.model.snapshot(ends)
        first = replace(self._instant(sample, ends, snapshot), make_coefficients=lambda: 0 * snapshot.coefficients())
        return self._segment(first, self._fresh_phases(snapshot), end, last_ends)

    def _fresh_phases(self, snapshot: Snapshot) -> FloatArray:
        phases = snapshot.cycles_since(self.origin)
        if self.phase_key is not None and self.model.has_random_phases:
            return phases + random_stream(self.phase_key).random(phases.shape)
        return phases

    def _stretches(self, sample: int) -> Stretches:
        """A stretch ends at the sample nearest to its time."""
        time = (sample + 0.5) / self.sample_rate
        return self.motions[0].stretch(time), self.motions[1].stretch(time)

    def _next_ends(self, sample: int, ends: Ends) -> tuple[int, Ends]:
        stretches = self._stretches(sample)
        lifetime = min(self._lifetime(ends), *(stretch.track.longest_step for stretch in stretches))
        end = next_multiple(sample, grid_step(max(lifetime, SHORTEST_STEP) * self.sample_rate))
        stretch_end = min(stretch.end for stretch in stretches) * self.sample_rate
        if stretch_end < end:
            end = max(round(stretch_end), sample + 1)
        return end, self.ends(end, stretches)

    def _segment(self, first: Instant, phases: FloatArray, end: int, ends: Ends) -> Segment:
        last = self._instant(end, ends, self.model.snapshot(ends))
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

    def _instant(self, sample: int, ends: Ends, snapshot: Snapshot) -> Instant:
        share = self.model.share(ends)
        delays = snapshot.delays * self.sample_rate
        longest = self.longest_filter - kernel.SINC_TAPS
        if delays.max() > longest:
            message = f"a profile's delays are held to the filter's limit of {self.longest_filter} taps"
            warnings.warn(message, ChanemuWarning, stacklevel=1)
            delays = np.minimum(delays, longest)

        def coefficients() -> ComplexArray:
            gain_db = self.reference_loss_db - self.loss.loss_db(ends)
            absorbed_db = self.loss.absorption_db_per_metre * SPEED_OF_LIGHT
            gains_db = gain_db - absorbed_db * snapshot.delays[:, None] if absorbed_db else gain_db
            return snapshot.coefficients() * (math.sqrt(share) * 10 ** (gains_db / 20))

        delays = delays + self.flight_time(ends) * self.sample_rate
        return Instant(sample, ends, share > 0, delays, snapshot.doppler() / self.sample_rate, coefficients)


def following_pieces(present: Sequence[tuple[Course, Piece]]) -> list[Piece]:
    """`course.after(piece)` for many links at once, ready to be streamed."""
    return [course.after(piece) for course, piece in present]
