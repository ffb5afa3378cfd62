"""The scene's blockers, and a link's keys for blockage (TR 38.901, 7.6.4)."""

from collections.abc import Collection
from typing import Annotated, Any, Self

from pydantic import model_validator

from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.quantities import LENGTH
from chanemu.parsing.readers import GeodeticPosition, Position, Velocity, one_of, quantity
from chanemu.parsing.settings import Settings
from chanemu.scene.frame import Frame
from chanemu.scene.links import Link
from chanemu.scene.motion import Motion
from chanemu.scene.nodes import Node
from chanemu.scene.trajectories import Trajectory

# Table 7.6.4.2-5: the width and the height.
KINDS = {"human": (0.3, 1.7), "vehicle": (4.8, 1.4), "AGV": (3.0, 1.5), "robot": (2.0, 0.2)}

Size = Annotated[float, quantity(LENGTH, 0.01, 1000)]


class Blocker(Settings):
    """An upright screen that faces each ray. Its position is the middle of its lower edge."""

    kind: Annotated[str, one_of(*KINDS)] | None = None
    width: Size | None = None
    height: Size | None = None
    position: Position = (0.0, 0.0, 0.0)
    location: GeodeticPosition | None = None
    velocity: Velocity = (0.0, 0.0, 0.0)
    trajectory: Trajectory | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.kind or (self.width and self.height)):
            raise Problem((), 'needs a kind, such as "human" or "vehicle", or else a width and a height')
        if orbit := self._as_a_node().orbit_kind:
            raise Problem(("trajectory", orbit), "is an orbit, which a blocker cannot have; use waypoints")
        return self

    @property
    def size(self) -> tuple[float, float]:
        width, height = KINDS.get(self.kind or "", (0.0, 0.0))
        return self.width or width, self.height or height

    def motion(self, frame: Frame) -> Motion:
        """Raises a Problem."""
        return self._as_a_node().motion(frame)

    def described(self, motion: Motion, time: float) -> dict[str, Any]:
        pose, (width, height) = motion.pose(time), self.size
        place = {"position": pose.position.tolist(), "velocity": pose.velocity.tolist()}
        return place | {"kind": self.kind, "width": width, "height": height}

    def _as_a_node(self) -> Node:
        return Node.parse({key: getattr(self, key) for key in ("position", "location", "velocity", "trajectory")})


def blockage_model(link: Link, blockers: Collection[str]) -> str:
    """A scene's blockers act on every link that does not say otherwise."""
    return link.blockage or ("B" if blockers else "none")


def is_blocked(link: Link, blockers: Collection[str]) -> bool:
    return blockage_model(link, blockers) != "none" or link.self_blocking not in (None, "none")


def check_blockage(link: Link, blockers: Collection[str]) -> None:
    """Raises a Problem."""
    model, name = blockage_model(link, blockers), link.profile.profile
    if is_blocked(link, blockers) and not link.profile.has_angles:
        key = "self_blocking" if model == "none" else "blockage"
        what = f"{key} = {shown(getattr(link, key))}" if getattr(link, key) else "the scene's blockers"
        way_out = f'use CDL, LOS or a scenario, or set the link\'s {key} to "none"'
        raise Problem.of_value(("profile",), name, f"has no ray directions, so {what} cannot act on it; {way_out}")
    if model == "B" and not blockers:
        way_out = 'give it one, such as [blockers.person] with kind = "human"'
        raise Problem.of_value(("blockage",), model, f"needs a blocker, and the scene has none; {way_out}")
    if model == "A" and "-InF-" in name:
        raise Problem.of_value(("blockage",), model, 'has no table for a factory; use "B", or "A-indoor" for InH\'s')
