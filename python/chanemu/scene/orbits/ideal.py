"""Orbits with a closed form: an ideal pass, and a geostationary place."""

import math
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from chanemu.parsing.problems import Problem
from chanemu.parsing.quantities import ANGLE, LENGTH
from chanemu.parsing.readers import Degrees, quantity
from chanemu.parsing.settings import Settings
from chanemu.propagation.earth import EQUATORIAL_RADIUS, GRAVITY, MEAN_RADIUS, TURN_RATE, Earth
from chanemu.scene.curves import Arc, Leg

ORBIT_STEP = 1e-3  # rad of an orbit, over which its velocity may be taken as linear

_GEOSTATIONARY_RADIUS = (GRAVITY / TURN_RATE**2) ** (1 / 3)


def _meant_as_kilometres(value: float) -> str:
    return f'is {value:g} m; for kilometres write "{value:g} km"' if 100 <= value < 1e5 else ""


@dataclass(frozen=True, eq=False)
class _Circle(Arc):
    @property
    def longest_step(self) -> float:
        return ORBIT_STEP / self.turn_rate


class IdealPass(Settings):
    """A circular orbit over the origin, about a sphere that does not turn, as in TR 38.811."""

    height: Annotated[float, quantity(LENGTH, 1e5, 1e8, _meant_as_kilometres)]
    max_elevation: Annotated[float, quantity(ANGLE, 0, 90)] = 90.0
    start_elevation: Annotated[float, quantity(ANGLE, -90, 90)] = 0.0
    azimuth: Degrees = 0.0  # of the highest point, clockwise from north

    @model_validator(mode="after")
    def _reaches_its_start(self) -> Self:
        if self.start_elevation > self.max_elevation:
            text = f"lies above max_elevation = {self.max_elevation:g}, which the satellite never exceeds"
            raise Problem.of_value(("start_elevation",), self.start_elevation, text)
        if self._arc_to(self.start_elevation) > math.pi - self._arc_to(self.max_elevation):
            raise Problem.of_value(("start_elevation",), self.start_elevation, "is lower than this orbit ever goes")
        return self

    def _arc_to(self, elevation: float) -> float:
        """The angle at the Earth's centre between the origin and a satellite at that elevation."""
        angle = math.radians(elevation)
        return math.acos(MEAN_RADIUS / (MEAN_RADIUS + self.height) * math.cos(angle)) - angle

    def leg(self) -> Leg:
        radius, aside = MEAN_RADIUS + self.height, self._arc_to(self.max_elevation)
        early = math.acos(max(min(math.cos(self._arc_to(self.start_elevation)) / math.cos(aside), 1), -1))
        east, north = math.sin(math.radians(self.azimuth)), math.cos(math.radians(self.azimuth))
        top = radius * np.array([east * math.sin(aside), north * math.sin(aside), math.cos(aside)])
        ahead = radius * np.array([north, -east, 0])
        outwards = math.cos(early) * top - math.sin(early) * ahead
        onwards = math.sin(early) * top + math.cos(early) * ahead
        rate = math.sqrt(GRAVITY / radius**3)
        return _Circle(0.0, outwards - (0, 0, MEAN_RADIUS), rate * onwards, -(rate**2) * outwards, turn_rate=rate)


def geostationary_leg(longitude: float, earth: Earth) -> Leg:
    return Leg(0.0, np.array(earth.position((0.0, longitude, _GEOSTATIONARY_RADIUS - EQUATORIAL_RADIUS))))
