"""A channel between two geometry instants. This defines the truth that the kernel must meet."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chanemu.arrays import ComplexArray, FloatArray
from chanemu.caching import cached
from chanemu.profiles.model import Modulation
from chanemu.propagation.geometry import Ends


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
class Silence:
    """Stands for a segment in which a model has no power, and costs nothing."""

    start: int
    end: int
    last_ends: Ends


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

    @cached
    def _doppler_slope(self) -> FloatArray:
        return (self.last.doppler - self.first.doppler) / (self.end - self.start)

    @cached
    def coefficients_change(self) -> bool:
        return not np.array_equal(self.first.coefficients, self.last.coefficients)

    def _between(self, first: NDArray[Any], last: NDArray[Any], sample: int) -> NDArray[Any]:
        if sample in (self.start, self.end):
            return first if sample == self.start else last
        return first + (sample - self.start) / (self.end - self.start) * (last - first)

    def delays_at(self, sample: int) -> FloatArray:
        return self._between(self.first.delays, self.last.delays, sample)

    def coefficients_at(self, sample: int) -> ComplexArray:
        if sample == self.start:  # which spares working out the last ones
            return self.first.coefficients
        return self._between(self.first.coefficients, self.last.coefficients, sample)

    def phases_at(self, sample: int) -> FloatArray:
        elapsed = sample - self.start
        cycles = self.phases + elapsed * (self.first.doppler + elapsed / 2 * self._doppler_slope)
        return cycles - np.rint(cycles)

    def phase_polynomial(self, origin: int) -> FloatArray:
        """(3, paths, rays): the phase in cycles, in rising powers of the samples since `origin`."""
        doppler = self._between(self.first.doppler, self.last.doppler, origin)
        return np.array([self.phases_at(origin), doppler, self._doppler_slope / 2])

    def gains_at(self, sample: int) -> ComplexArray:
        """(second's ports, first's ports, paths)."""
        return (self.amplitudes_at(sample) * np.exp(2j * np.pi * self.phases_at(sample))).sum(axis=-1)

    def amplitudes_at(self, sample: int) -> ComplexArray:
        """The coefficients, with any modulation."""
        if self.modulation is None:
            return self.coefficients_at(sample)
        return (
            self.coefficients_at(sample) * self.modulation.factors(np.array([sample / self.sample_rate]))[0, ..., None]
        )

    @cached
    def turn_rate(self) -> float:
        """Radians a sample: a bound on the root of the response's second derivative, over its size."""
        length = self.end - self.start
        doppler = max(np.abs(self.first.doppler).max(), np.abs(self.last.doppler).max())
        first, last = self.first.coefficients, self.last.coefficients
        powers = _path_powers(first) + _path_powers(last)
        swell = glide = 0.0
        if powers.any():
            # Weak paths may glide fast, and their errors count by their power.
            glides = (self.last.delays - self.first.delays) / length
            glide = ((powers * glides**4).sum() / powers.sum()) ** 0.25
            swell = math.sqrt(2 * _path_powers(last - first).sum() / powers.sum()) / length
        spin = 2 * math.pi * (doppler + 0.4 * glide)  # a gliding delay turns the edges of the band
        if self.modulation:
            spin += self.modulation.turn_rate(self.first.ends.time, self.last.ends.time) / self.sample_rate
        return math.sqrt((spin + swell) ** 2 + 2 * math.pi * np.abs(self._doppler_slope).max())


def _path_powers(coefficients: ComplexArray) -> FloatArray:
    return (coefficients.real**2 + coefficients.imag**2).sum(axis=(0, 1, 3))
