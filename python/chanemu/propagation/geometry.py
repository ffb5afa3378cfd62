"""Directions and the two ends of a link, in the coordinates of TR 38.901, 7.1. Angles are degrees."""

import copy
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from chanemu.arrays import FloatArray, listed
from chanemu.caching import cached
from chanemu.propagation.earth import LEVEL, Axes, Horizon, along, combined

SPEED_OF_LIGHT = 299_792_458.0

# Below this many metres a line has no direction, and counts as lying along +x.
_NO_LENGTH = 1e-9
# Rounding must not tilt an antenna that is straight overhead, as that would turn its polarisation by any angle.
_SAME_VERTICAL = 1e-9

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


def orientation_of(forward: Triple, left: Triple) -> FloatArray:
    """The bearing, downtilt and slant that give those axes. It holds for a node that faces straight down, too."""
    x, y, z = forward
    bearing, downtilt = math.degrees(math.atan2(y, x)), math.degrees(math.atan2(-z, math.hypot(x, y)))
    _, sideways, upwards = along(own_axes(np.array([bearing, downtilt, 0.0])), left)
    return np.array([bearing, downtilt, math.degrees(math.atan2(upwards, sideways))])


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
    """A node at one instant. Its links share it, so it is never changed.

    `position` and `velocity` are in the scene's frame. `orientation` and `rates` are along the node's own east, north
    and up, except in `Ends`, where those of both ends are along the link's axes. On a flat Earth all these agree.
    """

    position: FloatArray
    velocity: FloatArray
    orientation: FloatArray
    acceleration: float = 0.0  # its size, in m/s^2
    turn_rate: float = 0.0  # of the orientation, in rad/s
    horizon: Horizon | None = None  # on a round Earth
    own: "Pose | None" = field(default=None, init=False)  # if this is a copy along other axes
    # In plain numbers, with which Python is many times as fast:
    place: Triple = field(init=False)  # over the ground, and the height
    rates: Triple = field(init=False)  # the velocity
    speed: float = field(init=False)

    def __post_init__(self) -> None:
        (x, y, z), (u, v, w) = listed(self.position), listed(self.velocity)
        self.place, self.rates, self.speed = (float(x), float(y), float(z)), (u, v, w), math.hypot(u, v, w)
        if self.horizon:
            self.place, self.rates = self.horizon.place, along(self.horizon.axes, self.rates)

    @property
    def axes(self) -> Axes:
        """The node's own east, north and up, in the scene's frame."""
        return self.horizon.axes if self.horizon else LEVEL

    @property
    def height(self) -> float:
        """Over the origin's altitude."""
        return self.place[2]

    @property
    def climb(self) -> float:
        """Metres a second by which the height grows."""
        return (self.own or self).rates[2]

    def _along(self, axes: Axes) -> "Pose":
        """With its orientation and rates along other axes."""
        if math.dist(axes[2], self.axes[2]) < _SAME_VERTICAL and math.dist(axes[0], self.axes[0]) < _SAME_VERTICAL:
            return self
        forward, left, _ = own_axes(self.orientation)
        forward, left, rates = (along(axes, combined(self.axes, each)) for each in (forward, left, self.rates))
        turned = copy.copy(self)
        turned.own, turned.orientation, turned.rates = self, orientation_of(forward, left), rates
        return turned


@dataclass(eq=False, slots=True)
class Ends:
    """Both ends of a link at one instant. `first` is the base-station end. Like a Pose, it is never changed.

    The link's axes are the lower end's east, north and up. Its line, and every ray's direction, are along those.
    """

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
        if first.horizon:
            axes = self.axes
            self.first, self.second = first, second = (
                (first.own or first)._along(axes),
                (second.own or second)._along(axes),
            )
            self.line = x, y, z = along(axes, (second.position - first.position).tolist())
        else:
            self.line = x, y, z = _difference(second.place, first.place)
        self.places = first.place + second.place
        self.distance, self.ground_distance = math.hypot(x, y, z), math.hypot(x, y)
        self.relative_velocity = _difference(second.rates, first.rates)
        self.acceleration = first.acceleration + second.acceleration

    @property
    def lower(self) -> Pose:
        return self.first if self.first.place[2] < self.second.place[2] else self.second

    @property
    def axes(self) -> Axes:
        return self.lower.axes

    def along_axes(self, vector: FloatArray) -> FloatArray:
        """A vector of the scene's frame, along the link's axes."""
        return np.dot(self.axes, vector) if self.first.horizon else vector

    @property
    def elevation(self) -> float:
        """Of the higher end, seen from the lower."""
        return 90 - self.zenith if self.lower is self.first else self.zenith - 90

    @property
    def compass_azimuth(self) -> float:
        """Of the higher end, seen from the lower: clockwise from north, in [0, 360)."""
        return (450 - self.azimuth if self.lower is self.first else 270 - self.azimuth) % 360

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
