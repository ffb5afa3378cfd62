"""Directions and the two ends of a link, in the coordinates of TR 38.901, 7.1. Angles are degrees."""

import math
from dataclasses import dataclass

import numpy as np

from chanemu.arrays import FloatArray, listed
from chanemu.caching import cached

SPEED_OF_LIGHT = 299_792_458.0

# Below this many metres a line has no direction, and counts as lying along +x.
_NO_LENGTH = 1e-9


def wrapped_azimuth(azimuth: FloatArray) -> FloatArray:
    """In [-180, 180)."""
    return azimuth - 360 * np.floor((azimuth + 180) / 360)


def folded_zenith(zenith: FloatArray) -> FloatArray:
    """In [0, 180]: a zenith past a pole folds back (TR 38.901, 7.5, step 7)."""
    return np.abs(wrapped_azimuth(zenith))


def rotation(orientation: FloatArray) -> FloatArray:
    """The matrix whose columns are a node's own axes, for its bearing, downtilt and slant (7.1-4)."""
    (ca, cb, cc), (sa, sb, sc) = np.cos(np.radians(orientation)), np.sin(np.radians(orientation))
    return np.array(
        [
            [ca * cb, ca * sb * sc - sa * cc, ca * sb * cc + sa * sc],
            [sa * cb, sa * sb * sc + ca * cc, sa * sb * cc - ca * sc],
            [-sb, cb * sc, cb * cc],
        ]
    )


class Directions:
    """An array of directions."""

    def __init__(self, azimuth: FloatArray, zenith: FloatArray) -> None:
        self.azimuth = wrapped_azimuth(azimuth)
        self.zenith = folded_zenith(zenith)
        phi, theta = np.radians(self.azimuth), np.radians(self.zenith)
        self._cos_phi, self._sin_phi = np.cos(phi), np.sin(phi)
        self._cos_theta, self._sin_theta = np.cos(theta), np.sin(theta)

    @cached
    def _unit_vectors(self) -> FloatArray:
        parts = self._sin_theta * self._cos_phi, self._sin_theta * self._sin_phi, self._cos_theta
        return np.array(parts if parts[0].shape == parts[2].shape else np.broadcast_arrays(*parts))

    def along(self, vector: FloatArray) -> FloatArray:
        """The part of `vector` along each direction (7.1-6)."""
        return np.einsum("i,i...", vector, self._unit_vectors)

    def across(self, vector: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The parts of `vector` along the theta and phi unit vectors (7.1-13 and 7.1-14)."""
        x, y, z = vector
        return (
            self._cos_theta * (x * self._cos_phi + y * self._sin_phi) - z * self._sin_theta,
            y * self._cos_phi - x * self._sin_phi,
        )


def time_to_cover(distance: float, speed: float, acceleration: float = 0.0) -> float:
    """The least time in which a body can move that far; infinite if it rests."""
    if speed == 0 and acceleration == 0:
        return math.inf
    if distance == 0:
        return 0.0
    return 2 * distance / (speed + math.hypot(speed, math.sqrt(2 * acceleration) * math.sqrt(distance)))


@dataclass(frozen=True, eq=False)
class Pose:
    """A node at one instant."""

    position: FloatArray
    velocity: FloatArray
    orientation: FloatArray
    acceleration: float = 0.0  # its size, in m/s^2
    turn_rate: float = 0.0  # of the orientation, in rad/s


@dataclass(frozen=True, eq=False)
class Ends:
    """Both ends of a link at one instant. `first` is the base-station end."""

    time: float
    first: Pose
    second: Pose

    @cached
    def line(self) -> FloatArray:
        return self.second.position - self.first.position

    @cached
    def distance(self) -> float:
        return math.hypot(*self.line)

    @cached
    def ground_distance(self) -> float:
        return math.hypot(*self.line[:2])

    @property
    def azimuth(self) -> float:
        """Of the second end, seen from the first."""
        if self.ground_distance < _NO_LENGTH:
            return 0.0
        return math.degrees(math.atan2(self.line[1], self.line[0]))

    @property
    def zenith(self) -> float:
        if self.distance < _NO_LENGTH:
            return 90.0
        return math.degrees(math.atan2(self.ground_distance, self.line[2]))

    @property
    def acceleration(self) -> float:
        return self.first.acceleration + self.second.acceleration

    @cached
    def relative_velocity(self) -> FloatArray:
        return self.second.velocity - self.first.velocity

    def time_to_shift(self, distance: float) -> float:
        """Until one end can have moved that far against the other."""
        return time_to_cover(distance, math.hypot(*self.relative_velocity), self.acceleration)

    def time_to_travel(self, distance: float) -> float:
        """Until the two ends together can have covered that distance."""
        speed = math.hypot(*self.first.velocity) + math.hypot(*self.second.velocity)
        return time_to_cover(distance, speed, self.acceleration)

    def time_to_turn(self, angle: float, *, on_the_ground: bool = False) -> float:
        """Until the line between the ends, or its shadow on the ground, can have turned by `angle` rad."""
        (x, y, z), (u, v, w) = listed(self.line), listed(self.relative_velocity)
        if on_the_ground:
            z = w = 0.0
        length = math.hypot(x, y, z)
        sideways = math.hypot(y * w - z * v, z * u - x * w, x * v - y * u) / max(length, _NO_LENGTH)
        # The rate of turn holds only while the length stays about the same.
        return min(
            time_to_cover(angle * length, sideways, self.acceleration),
            time_to_cover(0.1 * length, math.hypot(u, v, w), self.acceleration),
        )
