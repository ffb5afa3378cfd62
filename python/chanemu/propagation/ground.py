"""Reflection from flat ground at z = 0 (TR 38.901, 7.6.8)."""

import cmath
import math
from typing import NamedTuple, Self

from chanemu.propagation.earth import MEAN_RADIUS
from chanemu.propagation.geometry import Ends

_ELECTRIC_CONSTANT = 8.854187817e-12


class Material(NamedTuple):
    """A row of table 7.6.8-1. Each pair is a factor, and the power of the carrier in GHz that it multiplies."""

    relative_permittivity: tuple[float, float]
    conductivity: tuple[float, float]  # S/m
    carriers: tuple[float, float]  # GHz, for which it holds

    def permittivity(self, carrier_frequency: float) -> complex:
        """Relative and complex (7.6-40 to 7.6-42)."""
        real, conductivity = (factor * (carrier_frequency / 1e9) ** power for factor, power in self[:2])
        return complex(real, -conductivity / (2 * math.pi * carrier_frequency * _ELECTRIC_CONSTANT))


MATERIALS = {
    "concrete": Material((5.31, 0), (0.0326, 0.8095), (1, 100)),
    "brick": Material((3.75, 0), (0.038, 0), (1, 10)),
    "plasterboard": Material((2.94, 0), (0.0116, 0.7076), (1, 100)),
    "wood": Material((1.99, 0), (0.0047, 1.0718), (0.001, 100)),
    "floorboard": Material((3.66, 0), (0.0044, 1.3515), (50, 100)),
    "metal": Material((1, 0), (1e7, 0), (1, 100)),
    "very-dry-ground": Material((3, 0), (0.00015, 2.52), (1, 10)),
    "medium-dry-ground": Material((15, -0.1), (0.035, 1.63), (1, 10)),
    "wet-ground": Material((30, -0.4), (0.15, 1.3), (1, 10)),
}


def reflection_coefficients(permittivity: complex, zenith: float) -> tuple[complex, complex]:
    """For fields parallel and perpendicular to the plane of incidence (7.6-38 and 7.6-39)."""
    cosine = abs(math.cos(math.radians(zenith)))
    root = cmath.sqrt(permittivity - 1 + cosine**2)
    return (permittivity * cosine - root) / (permittivity * cosine + root), (cosine - root) / (cosine + root)


class Bounce(NamedTuple):
    """The reflected ray. On a round Earth the ground is the level plane under the lower end."""

    length: float
    zenith: float  # at both ends (7.6-37a and 7.6-37c)

    @classmethod
    def between(cls, ends: Ends) -> Self:
        down_and_up = abs(ends.line[2]) + 2 * ends.lower.height
        zenith = math.degrees(math.atan2(ends.ground_distance, -down_and_up))
        return cls(math.hypot(ends.ground_distance, down_and_up), zenith)

    def rate(self, ends: Ends) -> float:
        """Metres a second by which it grows. Its square is the distance's, plus four times both heights' product."""
        (x, y, z), low, (u, v, climb) = ends.line, ends.lower.height, ends.lower.rates
        parting = ends.relative_velocity[2]  # along the line's z
        if ends.lower.horizon:  # the plane tilts as the lower end moves
            parting += (x * u + y * v) / MEAN_RADIUS
        parting *= 1 if ends.lower is ends.first else -1
        heights = climb * (low + abs(z)) + low * (climb + parting)
        return (ends.distance * ends.range_rate + 2 * heights) / self.length if self.length else 0.0
