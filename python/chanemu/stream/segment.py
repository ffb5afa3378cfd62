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

_BAND_EDGE = 2 * math.pi * 0.4  # radians by which a sample of delay turns it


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

    @cached
    def powers(self) -> FloatArray:
        """(paths,)"""
        return _path_products(self.coefficients, self.coefficients)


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
        first, last = self.first.coefficients, self.last.coefficients
        return not (np.array_equal(first[0, 0], last[0, 0]) and np.array_equal(first, last))  # one pair mostly tells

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
        factors = self.modulation.factors(np.array([sample / self.sample_rate])).at(0)
        return self.coefficients_at(sample) * factors[..., None]

    @cached
    def turn_rate(self) -> float:
        """Radians a sample: a bound on the root of the response's second derivative, over its size."""
        return math.hypot(self._spin + self._glide(2), self._sweep)

    @cached
    def high_order_turn_rate(self) -> float:
        """The same for the eighth root of the eighth derivative."""
        return self._spin + self._glide(8) + 2 * self._sweep

    def _glide(self, derivative: int) -> float:
        """What gliding delays add to a turn rate. Weak paths may glide fast, and their errors count by their power."""
        powers = self.first.powers + self.last.powers
        glides = (self.last.delays - self.first.delays) / (self.end - self.start)
        mean = (powers * glides ** (2 * derivative)).sum() / (powers.sum() or 1)
        return _BAND_EDGE * mean ** (0.5 / derivative)

    @cached
    def _sweep(self) -> float:
        return math.sqrt(2 * math.pi * np.abs(self._doppler_slope).max())

    @cached
    def _spin(self) -> float:
        """What Doppler shifts, changing coefficients and a modulation add to a turn rate."""
        spin: float = 2 * math.pi * max(np.abs(self.first.doppler).max(), np.abs(self.last.doppler).max())
        power = self.first.powers.sum() + self.last.powers.sum()
        if power and self.coefficients_change:
            common = _path_products(self.first.coefficients, self.last.coefficients).sum()
            spin += math.sqrt(max(2 - 4 * common / power, 1e-15)) / (self.end - self.start)
        if self.modulation:
            spin += self.modulation.turn_rate(self.first.ends.time, self.last.ends.time) / self.sample_rate
        return spin


def _path_products(first: ComplexArray, second: ComplexArray) -> FloatArray:
    """For each path, the real part of the inner product over ports and rays."""
    parts = [
        np.ascontiguousarray(each, complex).view(float).reshape(-1, 2 * each[0, 0].size) for each in (first, second)
    ]
    return np.einsum("ij,ij->j", *parts).reshape(first.shape[2], -1).sum(axis=1)
