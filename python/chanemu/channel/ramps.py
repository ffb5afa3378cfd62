"""Factors that change over a span of samples: gain changes and the two halves of a cross-fade."""

import cmath
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray, IntArray


@dataclass(frozen=True)
class Ramp(ABC):
    """It has moved at sample `start`, and has its final value from sample `end` on."""

    start: int
    end: int

    def values(self, samples: IntArray) -> ComplexArray:
        return self._shape(np.minimum((samples - (self.start - 1)) / self.length, 1))

    @property
    def length(self) -> int:
        return self.end - self.start + 1

    @property
    @abstractmethod
    def turn_rate(self) -> float:
        """Radians a sample, as for a Segment."""

    @abstractmethod
    def _shape(self, progress: FloatArray) -> ComplexArray: ...


@dataclass(frozen=True)
class GainRamp(Ramp):
    before: float
    after: float

    @property
    def turn_rate(self) -> float:
        return 2 / self.length

    def _shape(self, progress: FloatArray) -> ComplexArray:
        return ((1 - progress) * self.before + progress * self.after).astype(complex)


@dataclass(frozen=True)
class Fade(Ramp):
    """The weight of the old or the new channel in a cross-fade of constant power.

    Cosine and sine weights keep the power of unrelated channels. Related ones would swell or cancel,
    so both are turned to meet in phase, and scaled down by what they have in common.
    """

    rising: bool
    correlation: complex  # 2 <new, old> / (|old|^2 + |new|^2)

    @property
    def turn_rate(self) -> float:
        return (2.3 + abs(cmath.phase(self.correlation))) / self.length

    def _shape(self, progress: FloatArray) -> ComplexArray:
        old, new = np.sin(np.pi / 2 * (1 - progress)), np.sin(np.pi / 2 * progress)
        weight, turn = (new, progress - 1) if self.rising else (old, progress)
        scale = np.sqrt(1 + 2 * old * new * abs(self.correlation))
        return weight / scale * np.exp(1j * cmath.phase(self.correlation) * turn)
