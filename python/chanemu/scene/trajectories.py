"""A node's planned path: waypoints, a recorded track, a circle or an orbit."""

import math
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from chanemu import limits
from chanemu.arrays import FloatArray
from chanemu.parsing.problems import Problem
from chanemu.parsing.quantities import LENGTH, SPEED
from chanemu.parsing.readers import Degrees, Duration, Flag, Position, Vector, quantity
from chanemu.parsing.settings import Settings
from chanemu.scene.curves import Arc, Chain, Leg, Polyline
from chanemu.scene.frame import Frame
from chanemu.scene.motion import AlongTheOrbit, Motion, heading_of, over_the_ground, turns_after
from chanemu.scene.orbits.settings import ORBIT_KINDS, OrbitKeys
from chanemu.scene.tracks.globe import along_the_ground, arcs_over
from chanemu.scene.tracks.settings import TrackFile
from chanemu.scene.tracks.track import Track

Speed = Annotated[float, quantity(SPEED, 1e-3, limits.SPEED)]

_SHORTEST_LOOP = 0.01  # s


class Waypoint(Settings):
    position: Position
    time: Duration | None = None
    speed: Speed | None = None  # on the way here


class Circle(Settings):
    center: Position
    radius: Annotated[float, quantity(LENGTH, 0.01, limits.COORDINATE)]
    start: Degrees = 0.0  # the azimuth of the first position, seen from the centre
    clockwise: Flag = False


class Trajectory(OrbitKeys, TrackFile):
    waypoints: Annotated[tuple[Waypoint, ...], Field(min_length=1, max_length=limits.TABLE_ROWS)] | None = None
    circle: Circle | None = None
    speed: Speed | None = None
    loop: Flag = False

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        if isinstance(points := table.get("waypoints"), list | tuple | np.ndarray) and np.iterable(points):
            table["waypoints"] = [{"position": p} if isinstance(p, list | tuple | np.ndarray) else p for p in points]
        return table

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in ("waypoints", "file", "circle", *ORBIT_KINDS)) != 1:
            raise Problem(
                (), f"needs one of waypoints, file and circle, or for a satellite one of {', '.join(ORBIT_KINDS)}"
            )
        for name in ("speed", "loop") if self.orbit_kind else ():
            if getattr(self, name):
                raise Problem(
                    (name,), f"has no use beside {self.orbit_kind}, which sets the whole motion; leave it out"
                )
        for key in self.keys_of_times if self.speed else ():
            raise Problem(key, "has no use beside speed, which replaces the track's times; leave one out")
        if self.circle and not self.speed:
            raise Problem(("speed",), "is missing")
        if self.circle and 2 * math.pi * self.circle.radius < _SHORTEST_LOOP * (self.speed or 0):
            raise Problem(("speed",), f"goes round in under {_SHORTEST_LOOP} s, which is the limit")
        return self

    def motion(self, orientation: Vector, follows_heading: bool, frame: Frame, height: float) -> Motion:
        """Raises a Problem."""
        facing, offset = np.array(orientation), orientation[0] if follows_heading else None
        if self.orbit_kind:
            assert frame.earth
            orbit = self.orbit_leg(frame.earth, frame.start_time)
            attitude = AlongTheOrbit if follows_heading and not orbit.rests else Leg
            return Motion(Chain((orbit,)), Chain((attitude(0.0, facing),)))
        if self.circle:
            arc = self._arc(self.circle)
            turning = np.array([math.degrees(arc.turn_rate) * follows_heading, 0, 0])
            facing[0] += (heading_of(over_the_ground(arc.rate, arc.value, frame.earth)) or 0.0) * follows_heading
            return Motion(Chain((arc,)), Chain((Leg(0.0, facing, turning),)), offset)
        try:
            track = self._recorded(frame, height) if self.file else self._listed()
            line = self._polyline(track)
            if frame.origin and track.follows_the_ground:
                line = Polyline(*along_the_ground(line.times, line.values, frame.origin), line.loop)
        except Problem as problem:
            raise (Problem(("file",), f"{self.file}: {problem.text}") if self.file else problem) from None
        if offset is None or len(line.times) == 1:
            return Motion(line, Chain((Leg(0.0, facing),)), offset)
        rates = np.diff(line.values, axis=0) / np.diff(line.times)[:, None]
        if frame.earth:
            middles = (line.values[1:] + line.values[:-1]) / 2
            rates = np.array([over_the_ground(*each, frame.earth) for each in zip(rates, middles, strict=True)])
        headings = [heading for heading in map(heading_of, rates) if heading is not None] or [0.0]
        facing[0] += headings[-1 if line.loop else 0]  # a lap must end as it began
        return Motion(
            line, turns_after(zip(line.times, line.times[1:], rates, strict=False), facing, offset, line.loop), offset
        )

    def _arc(self, circle: Circle) -> Arc:
        turn_rate = (self.speed or 0) / circle.radius * (-1 if circle.clockwise else 1)
        x, y = (
            circle.radius * math.cos(math.radians(circle.start)),
            circle.radius * math.sin(math.radians(circle.start)),
        )
        outwards, onwards = np.array([x, y, 0]), np.array([-y, x, 0])
        return Arc(0.0, circle.center + outwards, turn_rate * onwards, -(turn_rate**2) * outwards, turn_rate=turn_rate)

    def _recorded(self, frame: Frame, height: float) -> Track:
        from chanemu.scene.tracks.reading import read_track  # most scenes need none of the readers

        return read_track(self, frame.origin, height, timed=not self.speed, is_round=bool(frame.earth))

    def _listed(self) -> Track:
        waypoints = self.waypoints or ()
        times = [waypoints[0].time or 0.0]
        for index, (before, point) in enumerate(pairwise(waypoints), 1):
            speed = point.speed or self.speed
            if point.time is not None and point.speed:
                raise Problem(("waypoints", index), "has both a time and a speed; give one")
            if point.time is None and not speed:
                raise Problem(("waypoints", index), "needs a time, or a speed here or for the trajectory")
            times.append(
                times[-1] + math.dist(before.position, point.position) / speed
                if point.time is None and speed
                else point.time or 0.0
            )
        places = [f"waypoints[{index}]" for index in range(len(waypoints))]
        return Track(np.array([point.position for point in waypoints]), np.array(times), places)

    def _polyline(self, track: Track) -> Polyline:
        points, times = track.points, track.times
        for index in np.flatnonzero(np.abs(points).max(axis=1) > limits.COORDINATE)[:1]:
            raise Problem((), f"{track.places[index]}: lies beyond the limit of {limits.COORDINATE:g} m")
        lengths = _lengths(points)
        if times is None:
            assert self.speed
            times = (
                np.concatenate([[0], np.cumsum(arcs_over(lengths) if track.follows_the_ground else lengths)])
                / self.speed
            )
        durations = np.diff(times)
        for index in np.flatnonzero(~(lengths <= limits.SPEED * durations * (1 + 1e-9)))[:1]:
            fault = (
                "runs backwards" if durations[index] < 0 else f"needs a speed over the limit of {limits.SPEED:g} m/s"
            )
            raise Problem((), f"{track.places[index + 1]}: its time {fault}{track.advice}")
        if self.start:
            if self.start >= times[-1] and not self.loop:
                raise Problem((), f"ends after {times[-1]:g} s, so start = {self.start:g} s leaves nothing of it")
            times = times - self.start
        new = np.concatenate([[True], durations > 0])  # loggers repeat points
        points, times = points[new], times[new]
        if not self.loop:
            return Polyline(times, points)
        if gap := math.dist(points[-1], points[0]):
            speed = self.speed or _lengths(points).sum() / (times[-1] - times[0])
            points, times = np.vstack([points, points[:1]]), np.append(times, times[-1] + max(gap / speed, 1e-6))
        if times[-1] - times[0] < _SHORTEST_LOOP:
            raise Problem((), f"is too short for a loop: the limit is {_SHORTEST_LOOP} s")
        return Polyline(times, points, loop=True)


def _lengths(points: FloatArray) -> FloatArray:
    return np.linalg.norm(np.diff(points, axis=0), axis=1)
