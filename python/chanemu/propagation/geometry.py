"""Directions and the two ends of a link, in the coordinates of TR 38.901, 7.1. Angles are degrees."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from chanemu.arrays import FloatArray, listed
from chanemu.caching import cached

SPEED_OF_LIGHT = 299_792_458.0

# Below this many metres a line has no direction, and counts as lying along +x.
_NO_LENGTH = 1e-9

Triple = tuple[float, float, float]


def wrapped_azimuth(azimuth: FloatArray) -> FloatArray:
    """In [-180, 180)."""
    return azimuth - 360 * np.floor((azimuth + 180) / 360)


def folded_zenith(zenith: FloatArray) -> FloatArray:
    """In [0, 180]: a zenith past a pole folds back (TR 38.901, 7.5, step 7)."""
    return np.abs(wrapped_azimuth(zenith))


def own_axes(orientation: FloatArray) -> tuple[Triple, Triple, Triple]:
    """A node's forward, left and up, for its bearing, downtilt and slant: the columns of 7.1-4."""
    a, b, c = map(math.radians, listed(orientation))
    ca, cb, cc, sa, sb, sc = math.cos(a), math.cos(b), math.cos(c), math.sin(a), math.sin(b), math.sin(c)
    return (
        (ca * cb, sa * cb, -sb),
        (ca * sb * sc - sa * cc, sa * sb * sc + ca * cc, cb * sc),
        (ca * sb * cc + sa * sc, sa * sb * cc - ca * sc, cb * cc),
    )


class Directions:
    """An array of directions. The angles that it is given may lie outside their ranges."""

    def __init__(self, azimuth: FloatArray, zenith: FloatArray) -> None:
        self._azimuth, self._zenith = azimuth, zenith

    @staticmethod
    def stacked(parts: "list[Directions]") -> "Directions":
        return Directions(np.array([part._azimuth for part in parts]), np.array([part._zenith for part in parts]))

    def __getitem__(self, index: Any) -> "Directions":
        return Directions(np.asarray(self._azimuth)[index], np.asarray(self._zenith)[index])

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast(self._azimuth, self._zenith).shape

    @cached
    def azimuth(self) -> FloatArray:
        return wrapped_azimuth(self._azimuth)

    @cached
    def zenith(self) -> FloatArray:
        return folded_zenith(self._zenith)

    @cached
    def _cosines_and_sines(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        phi, theta = self._azimuth * (math.pi / 180), self._zenith * (math.pi / 180)
        return np.cos(phi), np.sin(phi), np.cos(theta), np.abs(np.sin(theta))

    def along(self, vector: FloatArray) -> FloatArray:
        """The part of `vector` along each direction (7.1-6). Its x, y and z may be arrays too."""
        cos_phi, sin_phi, cos_theta, sin_theta = self._cosines_and_sines
        return sin_theta * (vector[0] * cos_phi + vector[1] * sin_phi) + vector[2] * cos_theta

    def across(self, vector: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The parts of `vector` along the theta and phi unit vectors (7.1-13 and 7.1-14)."""
        cos_phi, sin_phi, cos_theta, sin_theta = self._cosines_and_sines
        x, y, z = vector
        return cos_theta * (x * cos_phi + y * sin_phi) - z * sin_theta, y * cos_phi - x * sin_phi


def _difference(to: Triple, start: Triple) -> Triple:
    return to[0] - start[0], to[1] - start[1], to[2] - start[2]


def time_to_cover(distance: float, speed: float, acceleration: float = 0.0) -> float:
    """The least time in which a body can move that far; infinite if it rests."""
    if not acceleration:
        return distance / speed if speed else math.inf
    if distance == 0:
        return 0.0
    return 2 * distance / (speed + math.hypot(speed, math.sqrt(2 * acceleration) * math.sqrt(distance)))


@dataclass(eq=False, slots=True)
class Pose:
    """A node at one instant. Its links share it, so it is never changed."""

    position: FloatArray
    velocity: FloatArray
    orientation: FloatArray
    acceleration: float = 0.0  # its size, in m/s^2
    turn_rate: float = 0.0  # of the orientation, in rad/s
    # In plain numbers, with which Python is many times as fast:
    place: Triple = field(init=False)
    rates: Triple = field(init=False)  # the velocity
    speed: float = field(init=False)

    def __post_init__(self) -> None:
        (x, y, z), (u, v, w) = listed(self.position), listed(self.velocity)
        self.place, self.rates, self.speed = (float(x), float(y), float(z)), (u, v, w), math.hypot(u, v, w)


@dataclass(eq=False, slots=True)
class Ends:
    """Both ends of a link at one instant. `first` is the base-station end. Like a Pose, it is never changed."""

    time: float
    first: Pose
    second: Pose
    places: tuple[float, ...] = field(init=False)  # the first's coordinates, then the second's
    line: Triple = field(init=False)
    distance: float = field(init=False)
    ground_distance: float = field(init=False)
    relative_velocity: Triple = field(init=False)
    acceleration: float = field(init=False)

    def __post_init__(self) -> None:
        first, second = self.first, self.second
        self.places = first.place + second.place
        self.line = x, y, z = _difference(second.place, first.place)
        self.distance, self.ground_distance = math.hypot(x, y, z), math.hypot(x, y)
        self.relative_velocity = _difference(second.rates, first.rates)
        self.acceleration = first.acceleration + second.acceleration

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
    def range_rate(self) -> float:
        """Metres a second by which the distance grows."""
        along = sum(length * rate for length, rate in zip(self.line, self.relative_velocity, strict=True))
        return along / max(self.distance, _NO_LENGTH)

    @property
    def only_turn(self) -> bool:
        """Whether an end turns, and neither moves."""
        first, second = self.first, self.second
        return bool(first.turn_rate or second.turn_rate) and not (first.speed or second.speed)

    def time_to_shift(self, distance: float) -> float:
        """Until one end can have moved that far against the other."""
        return time_to_cover(distance, math.hypot(*self.relative_velocity), self.acceleration)

    def time_to_travel(self, distance: float) -> float:
        """Until the two ends together can have covered that distance."""
        return time_to_cover(distance, self.first.speed + self.second.speed, self.acceleration)

    def time_to_turn(self, angle: float, *, on_the_ground: bool = False) -> float:
        """Until the line between the ends, or its shadow on the ground, can have turned by `angle` rad."""
        (x, y, z), (u, v, w) = self.line, self.relative_velocity
        if on_the_ground:
            z = w = 0.0
        length = math.hypot(x, y, z)
        sideways = math.hypot(y * w - z * v, z * u - x * w, x * v - y * u) / max(length, _NO_LENGTH)
        # The rate of turn holds only while the length stays about the same.
        return min(
            time_to_cover(angle * length, sideways, self.acceleration),
            time_to_cover(0.1 * length, math.hypot(u, v, w), self.acceleration),
        )
