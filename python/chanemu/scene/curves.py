"""Three values over time, a position or an orientation, as legs within which nothing changes abruptly."""

import math
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from chanemu.arrays import FloatArray, listed
from chanemu.caching import cached
from chanemu.propagation.earth import Axes

_ARC_STEP = 0.02  # rad, over which a Doppler shift may be taken as linear


@dataclass(frozen=True, eq=False)
class Leg:
    """Constant acceleration from time `start` to `end`."""

    start: float
    value: FloatArray
    rate: FloatArray = field(default_factory=lambda: np.zeros(3))
    acceleration: FloatArray = field(default_factory=lambda: np.zeros(3))
    end: float = math.inf

    @property
    def longest_step(self) -> float:
        """Seconds over which the rate is linear."""
        return math.inf

    @cached
    def is_steady(self) -> bool:
        return not any(listed(self.acceleration))

    @cached
    def rests(self) -> bool:
        return self.is_steady and not any(listed(self.rate))

    def value_at(self, time: float) -> FloatArray:
        if self.rests:
            return self.value
        elapsed = time - self.start
        return self.value + elapsed * (self.rate if self.is_steady else self.rate + elapsed / 2 * self.acceleration)

    def rate_at(self, time: float) -> FloatArray:
        return self.rate if self.is_steady else self.rate + (time - self.start) * self.acceleration

    def acceleration_size(self, time: float) -> float:
        return 0.0 if self.is_steady else math.hypot(*listed(self.acceleration))

    def facing(self, time: float, position: FloatArray, velocity: FloatArray, axes: Axes) -> tuple[FloatArray, float]:
        """As an attitude: the orientation along the node's own `axes`, and the radians a second at which it turns."""
        return self.value_at(time), 0.0 if self.rests else math.radians(sum(map(abs, listed(self.rate))))


@dataclass(frozen=True, eq=False)
class Arc(Leg):
    """A circle: it starts with that value, rate and acceleration, and turns at `turn_rate` rad/s."""

    turn_rate: float = 1.0

    @property
    def longest_step(self) -> float:
        return _ARC_STEP / abs(self.turn_rate)

    def value_at(self, time: float) -> FloatArray:
        angle, w = self.turn_rate * (time - self.start), self.turn_rate
        return self.value + math.sin(angle) / w * self.rate + (1 - math.cos(angle)) / w**2 * self.acceleration

    def rate_at(self, time: float) -> FloatArray:
        angle = self.turn_rate * (time - self.start)
        return math.cos(angle) * self.rate + math.sin(angle) / self.turn_rate * self.acceleration


class Curve(Protocol):
    def leg(self, time: float) -> Leg: ...

    def lasting_rate(self, time: float) -> FloatArray:
        """The rate to go on with, if a command cuts the curve short at this time."""


@dataclass(frozen=True, eq=False)
class Chain:
    """A few legs. The last never ends."""

    legs: tuple[Leg, ...]

    def leg(self, time: float) -> Leg:
        for leg in self.legs:
            if time < leg.end:
                return leg
        return self.legs[-1]

    def lasting_rate(self, time: float) -> FloatArray:
        return self.legs[-1].rate_at(time)


@dataclass(frozen=True, eq=False)
class Polyline:
    """Straight from point to point. It waits before the first, and after the last it rests or starts again."""

    times: FloatArray  # rising
    values: FloatArray
    loop: bool = False

    def leg(self, time: float) -> Leg:
        first, last = float(self.times[0]), float(self.times[-1])
        if time < first:
            return Leg(0.0, self.values[0], end=first)
        if time >= last and not self.loop:
            return Leg(last, self.values[-1])
        laps = (time - first) // (last - first) * (last - first)
        index = min(max(int(np.searchsorted(self.times, time - laps, "right")), 1), len(self.times) - 1)
        start, end = float(self.times[index - 1]), float(self.times[index])
        rate = (self.values[index] - self.values[index - 1]) / (end - start)
        return Leg(start + laps, self.values[index - 1], rate, end=end + laps)

    def lasting_rate(self, time: float) -> FloatArray:
        return self.leg(time).rate
