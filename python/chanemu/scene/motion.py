"""How nodes move. Velocity is always the derivative of position."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from chanemu.arrays import FloatArray, listed
from chanemu.caching import Recent, cached
from chanemu.parsing.readers import Vector
from chanemu.propagation.earth import LEVEL, Axes, Earth, along
from chanemu.propagation.geometry import Pose, wrapped_azimuth
from chanemu.scene.curves import Chain, Curve, Leg, Polyline

TURN_RATE = 90.0  # degrees a second, at which a node turns to a new heading
_CREEPING = 0.05  # m/s over the ground, below which there is no heading
_HEADING_DRIFT = 1.5e-4  # rad/s, by which the turning Earth bends an orbit
_NEAR_A_POLE = 1e3  # m
_NO_MANOEUVRE = 0.0, 0.0, None


@dataclass(frozen=True, eq=False)
class Manoeuvre:
    """A part of a node's motion in which nothing changes abruptly."""

    track: Leg
    attitude: Leg
    earth: Earth | None = None  # if it is round

    @cached
    def end(self) -> float:
        return min(self.track.end, self.attitude.end)

    def pose(self, time: float) -> Pose:
        """All of the node's links get the same one."""
        key = None if self.track.rests and self.attitude.rests else time
        return self._poses.get(key) or self._poses.keep(key, self._pose(time))

    @cached
    def _poses(self) -> Recent[float | None, Pose]:
        return Recent()

    def _pose(self, time: float) -> Pose:
        position, velocity = self.track.value_at(time), self.track.rate_at(time)
        horizon = self.earth.horizon(tuple(position.tolist())) if self.earth else None
        orientation, turn_rate = self.attitude.facing(time, position, velocity, horizon.axes if horizon else LEVEL)
        if horizon:  # whose east and north turn as the node moves, and fastest near a pole
            turn_rate += math.hypot(*listed(velocity)) / max(horizon.from_the_axis, _NEAR_A_POLE)
        return Pose(position, velocity, orientation, self.track.acceleration_size(time), turn_rate, horizon)


def heading_of(velocity: FloatArray) -> float | None:
    return math.degrees(math.atan2(velocity[1], velocity[0])) if math.hypot(*velocity[:2]) > _CREEPING else None


def over_the_ground(velocity: FloatArray, position: FloatArray, earth: Earth | None) -> FloatArray:
    """Along the east, north and up of that position."""
    return np.dot(earth.horizon(tuple(position.tolist())).axes, velocity) if earth else velocity


@dataclass(frozen=True, eq=False)
class AlongTheOrbit(Leg):
    """An attitude whose bearing counts from the heading over the ground."""

    @cached
    def rests(self) -> bool:
        return False

    def facing(self, time: float, position: FloatArray, velocity: FloatArray, axes: Axes) -> tuple[FloatArray, float]:
        east, north, _ = along(axes, tuple(velocity.tolist()))
        return self.value + np.array([math.degrees(math.atan2(north, east)), 0, 0]), _HEADING_DRIFT


def turns_after(
    legs: Iterable[tuple[float, float, FloatArray]], facing: FloatArray, offset: float, loop: bool = False
) -> Curve:
    """Orientations that start as `facing`, and turn to each (start, end, velocity)'s heading plus `offset`."""
    times: list[float] = []
    bearings = [float(facing[0])]
    for start, end, velocity in legs:
        times = times or [start]
        heading = heading_of(velocity)
        turn = 0.0 if heading is None else (heading + offset - bearings[-1] + 180) % 360 - 180
        for time in (min(start + abs(turn) / TURN_RATE, end), end):
            if times[-1] < time < math.inf:
                times.append(time)
                bearings.append(bearings[-1] + turn)
                turn = 0.0
    values = np.tile(facing, (len(times), 1))
    values[:, 0] = bearings
    return Polyline(np.array(times), values, loop)


@dataclass(frozen=True, eq=False)
class Motion:
    """A node's position and orientation from now on."""

    track: Curve
    attitude: Curve
    heading_offset: float | None = None  # with one, the bearing follows the heading
    earth: Earth | None = None  # if it is round

    @classmethod
    def steady(
        cls, position: Vector, velocity: Vector, orientation: Vector, follows_heading: bool, earth: Earth | None = None
    ) -> Self:
        facing = np.array(orientation)
        if follows_heading:
            facing[0] += heading_of(over_the_ground(np.array(velocity), np.array(position), earth)) or 0.0
        track = Chain((Leg(0.0, np.array(position), np.array(velocity)),))
        return cls(track, Chain((Leg(0.0, facing),)), orientation[0] if follows_heading else None, earth)

    def manoeuvre(self, time: float) -> Manoeuvre:
        since, until, known = vars(self).get("_latest", _NO_MANOEUVRE)
        if known and since <= time < until:
            return known
        manoeuvre = Manoeuvre(self.track.leg(time), self.attitude.leg(time), self.earth)
        if known and (known.track, known.attitude) == (manoeuvre.track, manoeuvre.attitude):
            manoeuvre = known  # with its poses
        vars(self)["_latest"] = time, manoeuvre.end * (1 - 1e-12), manoeuvre  # at its very end, rounding decides
        return manoeuvre

    def pose(self, time: float) -> Pose:
        return self.manoeuvre(time).pose(time)

    def jumping(self, time: float, position: Vector | None, velocity: Vector | None) -> Self:
        """Changes at once. Without a velocity, the node goes on at the one it had or was to end with."""
        place = self.pose(time).position if position is None else np.array(position)
        return self._along(Leg(time, place, self.track.lasting_rate(time) if velocity is None else np.array(velocity)))

    def travelling(self, time: float, arrival: float, position: Vector, velocity: Vector | None) -> Self:
        """Goes straight there at constant speed, and then rests unless it is given a velocity."""
        here, there = self.pose(time).position, np.array(position)
        journey = Leg(time, here, (there - here) / (arrival - time), end=arrival)
        return self._along(journey, Leg(arrival, there, np.array(velocity or (0.0, 0.0, 0.0))))

    def accelerating(self, time: float, arrival: float, velocity: Vector) -> Self:
        now = self.pose(time)
        ramp = Leg(time, now.position, now.velocity, (velocity - now.velocity) / (arrival - time), arrival)
        return self._along(ramp, Leg(arrival, ramp.value_at(arrival), np.array(velocity)))

    def turning(self, time: float, arrival: float, orientation: Vector) -> Self:
        """Each angle goes the shorter way round. The bearing then no longer follows the heading."""
        legs = [Leg(arrival, np.array(orientation))]
        if arrival > time:
            now = self.pose(time).orientation
            legs.insert(0, Leg(time, now, -wrapped_azimuth(now - orientation) / (arrival - time), end=arrival))
        return replace(self, attitude=Chain(tuple(legs)), heading_offset=None)

    def _along(self, *legs: Leg) -> Self:
        attitude = self.attitude
        if self.heading_offset is not None:
            rates = [leg.rate_at(leg.end) if leg.end < math.inf else leg.rate for leg in legs]
            spans = [
                (leg.start, leg.end, over_the_ground(rate, leg.value, self.earth))
                for leg, rate in zip(legs, rates, strict=True)
            ]
            attitude = turns_after(spans, self.pose(legs[0].start).orientation, self.heading_offset)
        return replace(self, track=Chain(legs), attitude=attitude)
