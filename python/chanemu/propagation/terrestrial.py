"""Path loss and LOS probability of TR 38.901, tables 7.4.1-1 and 7.4.2-1. Releases 16 and 19 agree.

Carriers are in GHz, as the tables have them. Past the tables' distances the formulas simply go on.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import log10
from typing import NamedTuple

from chanemu.propagation.blending import blend, smooth_step, staircase
from chanemu.propagation.geometry import SPEED_OF_LIGHT


class Span(NamedTuple):
    """A link as the formulas see it, with heights already held to their range."""

    ground: float
    distance: float  # 3D, at least 1 m
    bs_height: float
    ut_height: float
    carrier: float


def street_los_probability(ground: float, clear: float, decay: float) -> float:
    return 1.0 if ground <= clear else clear / ground + math.exp(-ground / decay) * (1 - clear / ground)


class Terrain(ABC):
    """One scenario's laws."""

    bs_heights: tuple[float, float]
    ut_heights: tuple[float, float]
    ground_distances: tuple[float, float] = (10, 5000)
    carriers: tuple[float, float] = (0.5, 100)
    nlos_shadowing_db: float
    is_indoors = False  # so that no wall lies between the ends
    deepest_indoors = 25.0  # m from a building's outer wall

    @abstractmethod
    def los_probability(self, outdoor_ground: float, bs_height: float, ut_height: float) -> float: ...

    @abstractmethod
    def los_loss_db(self, span: Span) -> float: ...

    @abstractmethod
    def nlos_loss_db(self, span: Span) -> float:
        """The primed formula: the loss is never less than with a line of sight."""

    def los_shadowing_db(self, span: Span) -> float:
        return 4.0


def _two_slopes(span: Span, intercept: float, slope: float, environment_height: float) -> float:
    """The slope is 40 dB a decade beyond the breakpoint, where the two lines cross."""
    heights = (span.bs_height - environment_height) * (span.ut_height - environment_height)
    breakpoint = 4 * max(heights, 0.25) * span.carrier * 1e9 / SPEED_OF_LIGHT
    knee = math.hypot(breakpoint, span.bs_height - span.ut_height)
    beyond = (40 - slope) * log10(max(span.distance / knee, 1))
    return intercept + slope * log10(span.distance) + 20 * log10(span.carrier) + beyond


def _rooftop_factor(ground: float, ut_height: float) -> float:
    """C of table 7.4.1-1, note 1."""
    if ground <= 18 or ut_height <= 13:
        return 0.0
    return ((ut_height - 13) / 10) ** 1.5 * 1.25 * (ground / 100) ** 3 * math.exp(-ground / 150)


class UrbanMacro(Terrain):
    bs_heights, ut_heights = (1.5, math.inf), (1.5, 22.5)
    nlos_shadowing_db = 6.0

    def los_probability(self, outdoor_ground: float, bs_height: float, ut_height: float) -> float:
        return min(street_los_probability(outdoor_ground, 18, 63) * (1 + _rooftop_factor(outdoor_ground, ut_height)), 1)

    def los_loss_db(self, span: Span) -> float:
        return _two_slopes(span, 28.0, 22, 1.0)

    def rooftop_loss_db(self, span: Span, chance: float, choice: float) -> float:
        """What a raised environment height adds to the LOS loss (note 1), from two uniform values."""
        if not (factor := _rooftop_factor(span.ground, span.ut_height)):
            return 0.0
        share = smooth_step(factor / (1 + factor) / max(chance, 1e-9), 0.9, 1.1)
        # One of 12, 15, ... m, up to 1.5 m below the terminal, and all equally likely.
        highest = staircase(max(span.ut_height - 13.5, 0) / 3, 0.2)
        height = 12 + 3 * min(staircase(max(choice * (highest + 1) - 0.1, 0), 0.2), highest)
        return share * (_two_slopes(span, 28.0, 22, height) - self.los_loss_db(span)) if share else 0.0

    def nlos_loss_db(self, span: Span) -> float:
        return 13.54 + 39.08 * log10(span.distance) + 20 * log10(span.carrier) - 0.6 * (span.ut_height - 1.5)


class UrbanMicro(Terrain):
    bs_heights, ut_heights = (1.5, math.inf), (1.5, 22.5)
    nlos_shadowing_db = 7.82

    def los_probability(self, outdoor_ground: float, bs_height: float, ut_height: float) -> float:
        return street_los_probability(outdoor_ground, 18, 36)

    def los_loss_db(self, span: Span) -> float:
        return _two_slopes(span, 32.4, 21, 1.0)

    def nlos_loss_db(self, span: Span) -> float:
        return 22.4 + 35.3 * log10(span.distance) + 21.3 * log10(span.carrier) - 0.3 * (span.ut_height - 1.5)


class RuralMacro(Terrain):
    bs_heights, ut_heights = (10, 150), (1, 10)
    ground_distances = (10, 10_000)
    carriers = (0.5, 30)
    nlos_shadowing_db = 8.0
    deepest_indoors = 10.0
    building_height, street_width = 5.0, 20.0

    def los_probability(self, outdoor_ground: float, bs_height: float, ut_height: float) -> float:
        return math.exp(-max(outdoor_ground - 10, 0) / 1000)

    @staticmethod
    def _breakpoint(span: Span) -> float:
        return 2 * math.pi * span.bs_height * span.ut_height * span.carrier * 1e9 / SPEED_OF_LIGHT

    def los_loss_db(self, span: Span) -> float:
        near, h = min(span.distance, self._breakpoint(span)), self.building_height
        return (
            20 * log10(40 * math.pi * near * span.carrier / 3)
            + min(0.03 * h**1.72, 10) * log10(near)
            - min(0.044 * h**1.72, 14.77)
            + 0.002 * log10(h) * near
            + 40 * log10(span.distance / near)
        )

    def nlos_loss_db(self, span: Span) -> float:
        h, mast = self.building_height, span.bs_height
        return (
            161.04
            - 7.1 * log10(self.street_width)
            + 7.5 * log10(h)
            - (24.37 - 3.7 * (h / mast) ** 2) * log10(mast)
            + (43.42 - 3.1 * log10(mast)) * (log10(span.distance) - 3)
            + 20 * log10(span.carrier)
            - (3.2 * log10(11.75 * span.ut_height) ** 2 - 4.97)
        )

    def los_shadowing_db(self, span: Span) -> float:
        return blend(4, 6, smooth_step(span.ground / self._breakpoint(span), 0.95, 1.05))


class OpenOffice(Terrain):
    bs_heights = ut_heights = (-math.inf, math.inf)
    ground_distances = (0, 150)
    nlos_shadowing_db = 8.03
    is_indoors = True

    def los_probability(self, outdoor_ground: float, bs_height: float, ut_height: float) -> float:
        near = math.exp(-max(outdoor_ground - 5, 0) / 70.8)
        return blend(near, 0.54 * math.exp(-(outdoor_ground - 49) / 211.7), smooth_step(outdoor_ground, 48, 50))

    def los_loss_db(self, span: Span) -> float:
        return 32.4 + 17.3 * log10(span.distance) + 20 * log10(span.carrier)

    def nlos_loss_db(self, span: Span) -> float:
        return 17.3 + 38.3 * log10(span.distance) + 24.9 * log10(span.carrier)

    def los_shadowing_db(self, span: Span) -> float:
        return 3.0


@dataclass(frozen=True)
class MixedOffice(OpenOffice):
    def los_probability(self, outdoor_ground: float, bs_height: float, ut_height: float) -> float:
        near = math.exp(-max(outdoor_ground - 1.2, 0) / 4.7)
        return blend(near, 0.32 * math.exp(-(outdoor_ground - 6.5) / 32.6), smooth_step(outdoor_ground, 6.4, 6.6))
