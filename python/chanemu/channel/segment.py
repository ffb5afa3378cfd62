"""A channel between two geometry instants. This defines the truth that the kernel must meet."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chanemu.arrays import ComplexArray, FloatArray, listed
from chanemu.caching import cached
from chanemu.native import kernel, vector_variant
from chanemu.profiles.model import Modulation
from chanemu.propagation.geometry import Ends

BAND_EDGE = 2 * math.pi * 0.4  # radians by which a sample of delay turns it


@dataclass(frozen=True, eq=False)
class Instant:
    sample: int
    ends: Ends
    audible: bool  # whether the model has any share of the power
    delays: FloatArray  # (paths,), samples
    doppler: FloatArray  # (paths, rays), cycles a sample
    make_coefficients: Callable[[], ComplexArray]  # the costly part, which skipping never needs

    @cached
    def coefficients(self) -> ComplexArray:
        """(second's ports, first's ports, paths, rays), with the path loss."""
        return self.make_coefficients()


@dataclass(frozen=True, eq=False)
class SilentSegment:
    """Stands for a segment in which a model has no power, and costs nothing."""

    start: int
    end: int
    last_ends: Ends


class _Changes(NamedTuple):
    coefficients: bool
    turn_rate: float
    high_order_turn_rate: float


@dataclass(frozen=True, eq=False)
class Segment:
    """Delays, Doppler shifts and coefficients are linear in time. Phase is the integral of Doppler."""

    first: Instant
    last: Instant
    phases: FloatArray  # (paths, rays), cycles at `first`
    modulation: Modulation | None
    sample_rate: float

    @property
    def start(self) -> int:
        return self.first.sample

    @property
    def end(self) -> int:
        return self.last.sample

    def _between(self, first: NDArray[Any], last: NDArray[Any], sample: int) -> NDArray[Any]:
        start, end = self.first.sample, self.last.sample
        if sample in (start, end):
            return first if sample == start else last
        return first + (sample - start) / (end - start) * (last - first)

    def delays_at(self, sample: int) -> FloatArray:
        return self._between(self.first.delays, self.last.delays, sample)

    def coefficients_at(self, sample: int) -> ComplexArray:
        if sample == self.start:  # which spares working out the last ones
            return self.first.coefficients
        return self._between(self.first.coefficients, self.last.coefficients, sample)

    def phases_at(self, sample: int) -> FloatArray:
        if not (elapsed := sample - self.start):
            return self.phases
        cycles = self.first.doppler + self._between(self.first.doppler, self.last.doppler, sample)
        cycles *= elapsed / 2
        cycles += self.phases
        cycles -= np.rint(cycles)
        return cycles

    def phase_polynomial(self, origin: int) -> FloatArray:
        """(3, paths, rays): the phase in cycles, in rising powers of the samples since `origin`."""
        doppler = self._between(self.first.doppler, self.last.doppler, origin)
        return np.array(
            [
                self.phases_at(origin),
                doppler,
                (self.last.doppler - self.first.doppler) * (0.5 / (self.end - self.start)),
            ]
        )

    def shifts_at(self, sample: int) -> FloatArray:
        """(paths, rays) in Hz. A recording has no rays, so its paths all get the size of its typical shift."""
        shifts = self._between(self.first.doppler, self.last.doppler, sample) * self.sample_rate
        if self.modulation is None:
            return shifts
        return shifts + self.modulation.turn_rate(sample / self.sample_rate, self.last.ends.time) / (2 * math.pi)

    def gains_at(self, sample: int) -> ComplexArray:
        """(second's ports, first's ports, paths)."""
        return (self.amplitudes_at(sample) * np.exp(2j * np.pi * self.phases_at(sample))).sum(axis=-1)

    def amplitudes_at(self, sample: int) -> ComplexArray:
        """The coefficients, with any modulation, in double precision."""
        if self.modulation is None:
            return np.asarray(self.coefficients_at(sample), complex)
        factors = self.modulation.factors(np.array([sample / self.sample_rate])).at(0)
        return self.coefficients_at(sample) * factors[..., None]

    @property
    def coefficients_change(self) -> bool:
        return self._changes.coefficients

    @property
    def turn_rate(self) -> float:
        """Radians a sample: a bound on the root of the response's second derivative, over its size."""
        return self._changes.turn_rate

    @property
    def high_order_turn_rate(self) -> float:
        """The same for the eighth root of the eighth derivative."""
        return self._changes.high_order_turn_rate

    @cached
    def _changes(self) -> _Changes:
        return _changes_of([self])[0]


def work_out(segments: Sequence[Segment]) -> None:
    """The coefficients and turn rates of segments with equal numbers of paths and rays, all at once."""
    for segment, changes in zip(segments, _changes_of(segments), strict=True):
        vars(segment)["_changes"] = changes


def _changes_of(segments: Sequence[Segment]) -> list[_Changes]:
    firsts, lasts = [each.first for each in segments], [each.last for each in segments]
    doppler = np.concatenate([each.doppler for each in firsts + lasts]).reshape(2, len(segments), -1)
    widest_sweep = np.abs(doppler[1] - doppler[0]).max(axis=1)
    fastest = np.abs(doppler, out=doppler).max(axis=(0, 2))
    delays = np.concatenate([each.delays for each in firsts + lasts]).reshape(2, len(segments), -1)

    # For each path: the power at both instants, that of the change, and the first times its glide^4 and its glide^16.
    # Weak paths may glide fast, and their errors count by their power.
    sums, variant = np.zeros((len(segments), 4, delays.shape[-1])), vector_variant()
    for first, last, squares in zip(firsts, lasts, sums[:, :2], strict=True):
        kernel.add_squares(variant, _single(first.coefficients), _single(last.coefficients), squares)
    glides = delays[1] - delays[0]
    for row in (2, 3):
        glides *= glides
        glides *= glides
        np.multiply(sums[:, 0], glides, out=sums[:, row])
    return list(map(_changes_from, segments, listed(fastest), listed(widest_sweep), listed(sums.sum(axis=2))))


def _single(coefficients: ComplexArray) -> ComplexArray:
    return np.ascontiguousarray(coefficients, np.complex64)


def _changes_from(segment: Segment, doppler: float, doppler_change: float, sums: list[float]) -> _Changes:
    power, change, *moments = sums
    length = segment.end - segment.start
    spin = 2 * math.pi * doppler
    if change:
        spin += math.sqrt(max(2 * change / power, 1e-15)) / length
    if segment.modulation:
        spin += segment.modulation.turn_rate(segment.first.ends.time, segment.last.ends.time) / segment.sample_rate
    sweep = math.sqrt(2 * math.pi * doppler_change / length)
    glide = BAND_EDGE * (moments[0] / (power or 1)) ** (1 / 4) / length
    high_order_glide = BAND_EDGE * (moments[1] / (power or 1)) ** (1 / 16) / length
    return _Changes(change > 0, math.hypot(spin + glide, sweep), spin + high_order_glide + 2 * sweep)


AnySegment = Segment | SilentSegment
