"""The WGS 84 ellipsoid, seen from a scene's frame: east, north and up at its origin, and fixed to the Earth."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from chanemu.caching import cached

Triple = tuple[float, float, float]
Axes = tuple[Triple, Triple, Triple]

EQUATORIAL_RADIUS = 6_378_137.0
MEAN_RADIUS = 6_371_000.0
GRAVITY = 3.986004418e14  # GM, in m^3/s^2
TURN_RATE = 7.292115e-5  # rad/s
LEVEL: Axes = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)

_FLATTENING = 1 / 298.257223563
_E2 = _FLATTENING * (2 - _FLATTENING)  # the eccentricity, squared


def along(axes: Axes, vector: Triple) -> Triple:
    """The vector's part along each of the axes."""
    (a, b, c), (d, e, f), (g, h, i) = axes
    x, y, z = vector
    return a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z


def combined(axes: Axes, parts: Triple) -> Triple:
    """The vector that has those parts along the axes."""
    (a, b, c), (d, e, f), (g, h, i) = axes
    x, y, z = parts
    return a * x + d * y + g * z, b * x + e * y + h * z, c * x + f * y + i * z


def axes_at(latitude: float, longitude: float) -> Axes:
    """East, north and up in the Earth-fixed frame. The angles are radians."""
    sin_a, cos_a, sin_o, cos_o = math.sin(latitude), math.cos(latitude), math.sin(longitude), math.cos(longitude)
    return (-sin_o, cos_o, 0.0), (-sin_a * cos_o, -sin_a * sin_o, cos_a), (cos_a * cos_o, cos_a * sin_o, sin_a)


def _earth_fixed(location: Triple) -> Triple:
    latitude, longitude, altitude = math.radians(location[0]), math.radians(location[1]), location[2]
    normal = EQUATORIAL_RADIUS / math.sqrt(1 - _E2 * math.sin(latitude) ** 2)
    out = (normal + altitude) * math.cos(latitude)
    return out * math.cos(longitude), out * math.sin(longitude), (normal * (1 - _E2) + altitude) * math.sin(latitude)


def _geodetic(point: Triple) -> Triple:
    """Latitude and longitude in radians, and altitude. Two rounds of Bowring's formula leave under a micrometre."""
    x, y, z = point
    out, squash = math.hypot(x, y), 1 - _FLATTENING
    reduced = math.atan2(z, squash * out)
    for _ in range(2):
        latitude = math.atan2(
            z + _E2 / squash * EQUATORIAL_RADIUS * math.sin(reduced) ** 3,
            out - _E2 * EQUATORIAL_RADIUS * math.cos(reduced) ** 3,
        )
        sine, cosine = math.sin(latitude), math.cos(latitude)
        reduced = math.atan2(squash * sine, cosine)
    return latitude, math.atan2(y, x), out * cosine + z * sine - EQUATORIAL_RADIUS * math.sqrt(1 - _E2 * sine**2)


class Horizon(NamedTuple):
    """The surroundings of one position."""

    axes: Axes  # its own east, north and up
    place: Triple  # the ground below it on a map about the origin, and its height over the origin's altitude
    from_the_axis: float  # metres to the line between the poles


@dataclass(frozen=True)
class Earth:
    origin: Triple  # latitude and longitude in degrees, and altitude

    @cached
    def _axes(self) -> Axes:
        return axes_at(math.radians(self.origin[0]), math.radians(self.origin[1]))

    @cached
    def _zero(self) -> Triple:
        return _earth_fixed(self.origin)

    def earth_fixed(self, position: Triple) -> Triple:
        """From the Earth's centre: x through longitude 0 on the equator, and z through the north pole."""
        (x, y, z), (a, b, c) = combined(self._axes, position), self._zero
        return x + a, y + b, z + c

    def earth_fixed_velocity(self, velocity: Triple) -> Triple:
        return combined(self._axes, velocity)

    def from_earth_fixed(self, point: Triple) -> Triple:
        (x, y, z), (a, b, c) = point, self._zero
        return along(self._axes, (x - a, y - b, z - c))

    def position(self, location: Triple) -> Triple:
        """Of a latitude, longitude and altitude."""
        return self.from_earth_fixed(_earth_fixed(location))

    def location(self, position: Triple) -> Triple:
        latitude, longitude, altitude = _geodetic(self.earth_fixed(position))
        return math.degrees(latitude), math.degrees(longitude), altitude

    def horizon(self, position: Triple) -> Horizon:
        point = self.earth_fixed(position)
        from_the_axis = math.hypot(point[0], point[1])
        x, y, z = position
        if not (x or y):  # exactly, and at a pole too
            if z > -MEAN_RADIUS:
                return Horizon(LEVEL, position, from_the_axis)
            x = 1e-9
        latitude, longitude, altitude = _geodetic(point)
        east, north, up = axes_at(latitude, longitude)
        axes = along(self._axes, east), along(self._axes, north), along(self._axes, up)
        out = math.hypot(x, y)
        scale = MEAN_RADIUS * math.atan2(out, z + MEAN_RADIUS) / out
        return Horizon(axes, (x * scale, y * scale, altitude - self.origin[2]), from_the_axis)
