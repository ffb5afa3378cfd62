"""A channel between two geometry instants. This defines the truth that the kernel must meet."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chanemu.arrays import ComplexArray, FloatArray


@dataclass(frozen=True, eq=False)
class Instant:
    sample: int
    delays: FloatArray  # (paths,), samples
    doppler: FloatArray  # (paths, rays), cycles a sample
    make_coefficients: Callable[[], ComplexArray]  # the costly part, which skipping never needs

    @property
    def coefficients(self) -> ComplexArray:
        """(second's ports, first's ports, paths, rays), with the path loss."""
        # Not functools.cached_property: before Python 3.12 all its instances share one lock.
        if "_coefficients" not in self.__dict__:
            self.__dict__["_coefficients"] = self.make_coefficients()
        return self.__dict__["_coefficients"]


@dataclass(frozen=True, eq=False)
class Segment:
    """Delays, Doppler shifts and coefficients are linear in time. Phase is the integral of Doppler."""

    first: Instant
    last: Instant
    phases: FloatArray  # (paths, rays), cycles at `first`

    @property
    def start(self) -> int:
        return self.first.sample

    @property
    def end(self) -> int:
        return self.last.sample

    @cached_property
    def _doppler_slope(self) -> FloatArray:
        return (self.last.doppler - self.first.doppler) / (self.end - self.start)

    @cached_property
    def coefficients_change(self) -> bool:
        return not np.array_equal(self.first.coefficients, self.last.coefficients)

    def _between(self, first: NDArray[Any], last: NDArray[Any], sample: int) -> NDArray[Any]:
        if sample in (self.start, self.end):
            return first if sample == self.start else last
        return first + (sample - self.start) / (self.end - self.start) * (last - first)

    def delays_at(self, sample: int) -> FloatArray:
        return self._between(self.first.delays, self.last.delays, sample)

    def coefficients_at(self, sample: int) -> ComplexArray:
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
        return (self.coefficients_at(sample) * np.exp(2j * np.pi * self.phases_at(sample))).sum(axis=-1)

    @cached_property
    def turn_rate(self) -> float:
        """Radians a sample: a bound on the root of the response's second derivative, over its size."""
        length = self.end - self.start
        doppler = max(np.abs(self.first.doppler).max(), np.abs(self.last.doppler).max())
        glide = np.abs(self.last.delays - self.first.delays).max() / length
        spin = 2 * math.pi * doppler + math.pi * glide  # a gliding delay turns the band's edge
        swell = 0.0
        if self.coefficients_change:
            first, last = self.first.coefficients, self.last.coefficients
            size = max(_norm(first), _norm(last))
            swell = _norm(last - first) / size / length if size else 0.0
        return math.sqrt((spin + swell) ** 2 + 2 * math.pi * np.abs(self._doppler_slope).max())


def _norm(values: ComplexArray) -> float:
    return math.sqrt(np.vdot(values, values).real)
