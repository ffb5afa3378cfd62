"""Sites and users as 3GPP's system studies lay them out (TR 38.901, 7.2 and 7.8)."""

from dataclasses import dataclass

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray
from chanemu.caching import cached

SECTOR_BEARINGS = (30.0, 150.0, 270.0)

_TURN = np.exp(1j * np.pi / 3)


def _xy(points: ComplexArray) -> FloatArray:
    return np.stack([points.real, points.imag], axis=-1)


@dataclass(frozen=True)
class HexagonalGrid:
    """19 sites that wrap around. A site's neighbours lie along its sectors' boresights."""

    spacing: float
    least_distance: float

    def _lattice(self, steps: list[complex]) -> FloatArray:
        return _xy(np.array(steps) * self.spacing * np.exp(1j * np.radians(SECTOR_BEARINGS[0])))

    @cached
    def _images(self) -> FloatArray:
        sites = self._lattice([0, *(step * _TURN**k for step in (1, 2, 1 + _TURN) for k in range(6))])
        return sites[:, None] + self._lattice([0, *((3 + 2 * _TURN) * _TURN**k for k in range(6))])

    @cached
    def _neighbours(self) -> FloatArray:
        return self._lattice([_TURN**k for k in range(6)])

    def sites_around(self, user: FloatArray) -> FloatArray:
        """(19, 2): each site at the nearest of its seven images."""
        images = self._images
        return images[np.arange(len(images)), np.linalg.norm(images - user[:2], axis=-1).argmin(axis=1)]

    def place_user(self, random: np.random.Generator) -> FloatArray:
        """Uniform in the middle site's cell. With wrap-around every cell is like it."""
        while True:
            point = (2 * random.random(2) - 1) * self.spacing / np.sqrt(3)
            if self.is_in_the_middle_cell(point):
                return point

    def is_in_the_middle_cell(self, point: FloatArray) -> bool:
        return bool((self._neighbours @ point).max() <= self.spacing**2 / 2 and np.hypot(*point) >= self.least_distance)


@dataclass(frozen=True)
class Office:
    """120 m by 50 m, with two rows of six sites 20 m apart."""

    def sites_around(self, user: FloatArray) -> FloatArray:
        return np.array([(x, y) for y in (15.0, 35.0) for x in np.arange(10.0, 120, 20)])

    def place_user(self, random: np.random.Generator) -> FloatArray:
        return random.random(2) * [120, 50]


def floor_height(random: np.random.Generator) -> float:
    """Of a user on any floor of a building of 4 to 8 floors (TR 36.873, table 6-1)."""
    floors = 4 + int(5 * random.random())
    return 3.0 * int(floors * random.random()) + 1.5
