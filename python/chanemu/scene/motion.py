"""How nodes move. Velocity is always the derivative of position."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.parsing.fields import Vector
from chanemu.propagation.geometry import Pose, wrapped_azimuth


@dataclass(frozen=True, eq=False)
class Leg:
    """Three values that change with constant acceleration from time `start` to `end`."""

    start: float
    value: FloatArray
    rate: FloatArray = field(default_factory=lambda: np.zeros(3))
    acceleration: FloatArray = field(default_factory=lambda: np.zeros(3))
    end: float = math.inf

    def value_at(self, time: float) -> FloatArray:
        elapsed = time - self.start
        return self.value + elapsed * (self.rate + elapsed / 2 * self.acceleration)

    def rate_at(self, time: float) -> FloatArray:
        return self.rate + (time - self.start) * self.acceleration


def _leg_at(legs: tuple[Leg, ...], time: float) -> Leg:
    return next(leg for leg in legs if time < leg.end)


@dataclass(frozen=True)
class Stretch:
    """A part of a node's motion in which nothing changes abruptly."""

    track: Leg
    attitude: Leg

    @property
    def end(self) -> float:
        return min(self.track.end, self.attitude.end)

    def pose(self, time: float) -> Pose:
        return Pose(
            self.track.value_at(time),
            self.track.rate_at(time),
            self.attitude.value_at(time),
            math.hypot(*self.track.acceleration),
            math.radians(sum(map(abs, self.attitude.rate))),
        )


@dataclass(frozen=True, eq=False)
class Motion:
    """A node's position and orientation from now on. The last leg of each never ends."""

    track: tuple[Leg, ...]
    attitude: tuple[Leg, ...]

    @classmethod
    def steady(cls, position: Vector, velocity: Vector, orientation: Vector) -> Self:
        return cls((Leg(0.0, np.array(position), np.array(velocity)),), (Leg(0.0, np.array(orientation)),))

    def stretch(self, time: float) -> Stretch:
        return Stretch(_leg_at(self.track, time), _leg_at(self.attitude, time))

    def pose(self, time: float) -> Pose:
        return self.stretch(time).pose(time)

    def jumping(self, time: float, position: Vector | None, velocity: Vector | None) -> Self:
        """Changes at once. Without a velocity, the node goes on at the one it had or was to end with."""
        place = self.pose(time).position if position is None else np.array(position)
        rate = self.track[-1].rate if velocity is None else np.array(velocity)
        return replace(self, track=(Leg(time, place, rate),))

    def travelling(self, time: float, arrival: float, position: Vector, velocity: Vector | None) -> Self:
        """Goes straight there at constant speed, and then rests unless it is given a velocity."""
        here, there = self.pose(time).position, np.array(position)
        journey = Leg(time, here, (there - here) / (arrival - time), end=arrival)
        return replace(self, track=(journey, Leg(arrival, there, np.array(velocity or (0.0, 0.0, 0.0)))))

    def accelerating(self, time: float, arrival: float, velocity: Vector) -> Self:
        now = self.pose(time)
        ramp = Leg(time, now.position, now.velocity, (velocity - now.velocity) / (arrival - time), arrival)
        return replace(self, track=(ramp, Leg(arrival, ramp.value_at(arrival), np.array(velocity))))

    def turning(self, time: float, arrival: float, orientation: Vector) -> Self:
        """Each angle goes the shorter way round."""
        final = Leg(arrival, np.array(orientation))
        if arrival == time:
            return replace(self, attitude=(final,))
        now = self.pose(time).orientation
        rate = -wrapped_azimuth(now - final.value) / (arrival - time)
        return replace(self, attitude=(Leg(time, now, rate, end=arrival), final))
