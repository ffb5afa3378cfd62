"""Nodes whose antennas keep facing another node, or the nadir."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.caching import cached
from chanemu.parsing.problems import Problem, suggestion
from chanemu.propagation.earth import Axes, along, combined
from chanemu.propagation.geometry import Ends, Pose, orientation_of, own_axes
from chanemu.scene.curves import Curve, Leg
from chanemu.scene.motion import Motion
from chanemu.scene.nodes import Node

NADIR = "nadir"

_DOWN = own_axes(np.array([0.0, 90.0, 0.0]))
_SPACE = 100e3  # m of difference in height, from which one of two nodes counts as a satellite
_LONGEST_TURN = 0.05  # rad that any antenna may turn between two geometry instants
_SHORTEST_TIME = 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class _AimedLeg(Leg):
    offset: Leg
    track: Leg
    target: Leg | None
    mount_axis: int
    value: FloatArray = field(default_factory=lambda: np.zeros(3))

    @cached
    def rests(self) -> bool:
        return self.offset.rests and (self.target is None or self.target.rests)

    def facing(self, time: float, position: FloatArray, velocity: FloatArray, axes: Axes) -> tuple[FloatArray, float]:
        offset, turn_rate = self.offset.facing(time, position, velocity, axes)
        aim = _DOWN
        if self.target:
            ends = Ends(time, _bare_pose(self.track, time), _bare_pose(self.target, time))
            aim = self._aim(ends, axes)
            seconds = ends.time_to_turn(_LONGEST_TURN)
            if not self.mount_axis:
                seconds = min(seconds, ends.time_to_turn(_LONGEST_TURN, on_the_ground=True))
            turn_rate += _LONGEST_TURN / max(seconds, _SHORTEST_TIME)
        forward, left, _ = own_axes(offset)
        return orientation_of(combined(aim, forward), combined(aim, left)), turn_rate

    def _aim(self, ends: Ends, axes: Axes) -> Axes:
        """Forward, left and up, along the node's own axes."""
        x, y, z = (each / ends.distance for each in ends.line) if ends.distance else (1.0, 0.0, 0.0)
        forward = along(axes, (x, y, z))
        if not (sign := self.mount_axis):
            bearing, downtilt, _ = orientation_of(forward, (0.0, 0.0, 0.0))
            return own_axes(np.array([bearing, downtilt, 0.0]))
        # The shortest turn from the scene's vertical, which has no keyhole overhead.
        near = max(1 + sign * z, 1e-9)
        left = sign * x * y / near, sign * (y * y / near - 1), y
        up = 1 - x * x / near, -x * y / near, -sign * x
        return forward, along(axes, left), along(axes, up)


def _bare_pose(track: Leg, time: float) -> Pose:
    return Pose(track.value_at(time), track.rate_at(time), np.zeros(3), track.acceleration_size(time))


@dataclass(frozen=True, eq=False)
class _Aiming:
    """The attitude of a node that points. What would be its attitude otherwise is an offset from the aim."""

    offsets: Curve
    track: Curve
    target: Curve | None  # None for the nadir
    mount_axis: int  # 1 or -1 if the mount swings out from the zenith or the nadir, and 0 if it turns in azimuth

    def leg(self, time: float) -> Leg:
        offset, target = self.offsets.leg(time), self.target.leg(time) if self.target else None
        end = min(offset.end, target.end if target else math.inf)
        track = self.track.leg(time)
        return _AimedLeg(start=time, end=end, offset=offset, track=track, target=target, mount_axis=self.mount_axis)

    def lasting_rate(self, time: float) -> FloatArray:
        return self.offsets.lasting_rate(time)


def target_of(name: str, nodes: Mapping[str, Node]) -> str | None:
    """The node that this one points at. One that is named "nadir" comes before the nadir."""
    target = nodes[name].point_at
    return target if target in nodes else None


def aimed(nodes: Mapping[str, Node], motions: Mapping[str, Motion]) -> dict[str, Motion]:
    """The motions at the start, with those of the nodes that point turned to their targets. Raises a Problem."""
    result = dict(motions)
    for name, node in nodes.items():
        if node.point_at is None:
            continue
        motion, target, place = motions[name], target_of(name, nodes), ("nodes", name, "point_at")
        if target == name:
            raise Problem.of_value(place, name, f'is the node itself; name another node, or "{NADIR}"')
        if target is None and node.point_at.lower() != NADIR:
            text = f'is not a node, nor "{NADIR}"; {suggestion(node.point_at, [*nodes, NADIR])}'
            raise Problem.of_value(place, node.point_at, text)
        above = motions[target].pose(0).height - motion.pose(0).height if target else 0.0
        axis = 1 if above > _SPACE else -1 if above < -_SPACE else 0
        aiming = _Aiming(motion.attitude, motion.track, motions[target].track if target else None, axis)
        result[name] = replace(motion, attitude=aiming)
    return result


def unaimed(motion: Motion) -> Motion:
    """With the offset from its aim as its attitude, which is what a command turns."""
    return replace(motion, attitude=motion.attitude.offsets) if isinstance(motion.attitude, _Aiming) else motion


def with_motion(
    nodes: Mapping[str, Node], motions: Mapping[str, Motion], moved: str, motion: Motion
) -> dict[str, Motion]:
    """`motion` is unaimed. The node goes on pointing, and those that point at it follow its new track."""
    if isinstance(aiming := motions[moved].attitude, _Aiming):
        motion = replace(motion, attitude=replace(aiming, offsets=motion.attitude, track=motion.track))
    result = {**motions, moved: motion}
    for name, node in nodes.items():
        if node.point_at == moved and isinstance(aiming := motions[name].attitude, _Aiming):
            result[name] = replace(motions[name], attitude=replace(aiming, target=motion.track))
    return result
