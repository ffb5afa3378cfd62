"""Correlation laws, and the spatial frequencies that give them.

Equation numbers are those of A. M. Pessoa's doctoral thesis (Federal University of Ceará, 2021).
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from chanemu.arrays import FloatArray

# The spectra have tails without end. Their top 3 % is left out (4.3.3), which makes a field smooth
# below a seventh of its correlation distance, and bends its correlation by 0.03 at most.
KEPT = 0.97

Shape = tuple[int, int]  # sets of frequencies, and sinusoids in each


def _positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise ValueError(f"{name} = {value} must be a positive number")


@dataclass(frozen=True)
class Law(ABC):
    """At `distance` metres the correlation has fallen to 1/e."""

    distance: float

    def __post_init__(self) -> None:
        _positive(distance=self.distance)

    @abstractmethod
    def correlation(self, displacement: ArrayLike) -> FloatArray:
        """For displacements of one end, shaped (..., 2) or (..., 3)."""

    @abstractmethod
    def _frequencies(self, random: np.random.Generator, shape: Shape, dimensions: int) -> FloatArray:
        """(at least `dimensions`, *shape) in cycles a metre."""


def _on_circle(random: np.random.Generator, radii: FloatArray) -> FloatArray:
    azimuth = 2 * np.pi * random.random(radii.shape)
    return np.array([radii * np.cos(azimuth), radii * np.sin(azimuth), np.zeros_like(radii)])


def _on_sphere(random: np.random.Generator, radii: FloatArray) -> FloatArray:
    height = 1 - 2 * random.random(radii.shape)  # 4.11
    points = _on_circle(random, radii * np.sqrt(1 - height**2))
    points[2] = radii * height
    return points


def _planar_exponential(random: np.random.Generator, shape: Shape, distance: float) -> FloatArray:
    radii = np.sqrt((1 - KEPT * random.random(shape)) ** -2 - 1) / (2 * np.pi * distance)  # 4.15
    return _on_circle(random, radii)


@lru_cache(maxsize=16)
def _radial_law(ripple: float) -> tuple[FloatArray, FloatArray]:
    """(probabilities, frequencies in units of a) of the 3D spectrum with b / a = ripple: 4.10 and 5.15."""
    f = ripple + np.tan(np.linspace(-math.atan(ripple), np.pi / 2, 8192, endpoint=False))
    slope = -2 * f / (1 + (f + ripple) ** 2)
    curve = np.log1p(2 * ripple * slope) / (2 * ripple) if ripple else slope
    return (np.arctan(f + ripple) + np.arctan(f - ripple) + curve) / np.pi, f


def _length(displacement: ArrayLike) -> FloatArray:
    return np.linalg.norm(np.asarray(displacement, float), axis=-1)


@dataclass(frozen=True)
class Exponential(Law):
    """exp(-r / distance), alike in every direction."""

    def correlation(self, displacement: ArrayLike) -> FloatArray:
        return np.exp(-_length(displacement) / self.distance)

    def _frequencies(self, random: np.random.Generator, shape: Shape, dimensions: int) -> FloatArray:
        if dimensions == 2:
            return _planar_exponential(random, shape, self.distance)
        radii = np.interp(KEPT * random.random(shape), *_radial_law(0.0))
        return _on_sphere(random, radii / (2 * np.pi * self.distance))


@dataclass(frozen=True)
class SeparableExponential(Law):
    """exp(-horizontal / distance) exp(-|vertical| / vertical_distance): the second law of 4.1."""

    vertical_distance: float

    def __post_init__(self) -> None:
        _positive(distance=self.distance, vertical_distance=self.vertical_distance)

    def correlation(self, displacement: ArrayLike) -> FloatArray:
        steps = np.asarray(displacement, float)
        return np.exp(-_length(steps[..., :2]) / self.distance - _length(steps[..., 2:]) / self.vertical_distance)

    def _frequencies(self, random: np.random.Generator, shape: Shape, dimensions: int) -> FloatArray:
        frequencies = _planar_exponential(random, shape, self.distance)
        frequencies[2] = np.tan(np.pi * KEPT * (random.random(shape) - 0.5)) / (2 * np.pi * self.vertical_distance)
        return frequencies


@dataclass(frozen=True)
class ExponentialSinc(Law):
    """exp(-2 pi a r) sinc(2 b r), which goes negative (5.1).

    `ripple` is b / a; the default is the thesis's fit to a street canyon. With `even` the
    frequencies are spread evenly, not at random (approach B), which fits the law better nearby.
    """

    ripple: float = 8.2e-3 / 9.3e-4
    even: bool = False

    def __post_init__(self) -> None:
        _positive(distance=self.distance, ripple=self.ripple)

    @property
    def _a(self) -> float:
        low, high = 0.0, min(1 / (2 * np.pi), 1 / (2 * self.ripple))  # a times the distance
        for _ in range(50):
            middle = (low + high) / 2
            above = math.exp(-2 * np.pi * middle) * np.sinc(2 * self.ripple * middle) > 1 / math.e
            low, high = (middle, high) if above else (low, middle)
        return low / self.distance

    def correlation(self, displacement: ArrayLike) -> FloatArray:
        scaled = self._a * _length(displacement)
        return np.exp(-2 * np.pi * scaled) * np.sinc(2 * self.ripple * scaled)

    def _frequencies(self, random: np.random.Generator, shape: Shape, dimensions: int) -> FloatArray:
        if not self.even:
            return _on_sphere(random, self._a * np.interp(KEPT * random.random(shape), *_radial_law(self.ripple)))
        sets, count = shape
        radii = self._a * np.interp(np.linspace(1 - KEPT, KEPT, count), *_radial_law(self.ripple))
        # A Fibonacci lattice on a hemisphere, as opposite frequencies give the same sinusoid.
        height = (np.arange(count) + 0.5) / count
        azimuth = np.pi * (3 - math.sqrt(5)) * np.arange(count)
        ring = np.sqrt(1 - height**2)
        lattice = np.array([ring * np.cos(azimuth), ring * np.sin(azimuth), height])
        up, other = _on_sphere(random, np.ones((2, sets))).transpose(1, 2, 0)
        side = np.cross(up, other)
        side /= np.linalg.norm(side, axis=-1, keepdims=True)
        turned = np.einsum("asx,al->xsl", np.array([side, np.cross(up, side), up]), lattice)
        return turned * radii[np.argsort(random.random(shape))]


@dataclass(frozen=True)
class Bessel(Law):
    """J0 of the horizontal displacement (6.24). It does not change with height."""

    @property
    def _frequency(self) -> float:
        return 1.751987 / (2 * np.pi * self.distance)  # J0(1.751987) = 1/e

    def correlation(self, displacement: ArrayLike) -> FloatArray:
        from scipy.special import j0

        return j0(2 * np.pi * self._frequency * _length(np.asarray(displacement)[..., :2]))

    def _frequencies(self, random: np.random.Generator, shape: Shape, dimensions: int) -> FloatArray:
        return _on_circle(random, np.full(shape, self._frequency))
