"""The commands, and what each does to the world. ZMQ, the message port and Python all end here."""

import copy
import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import SerializeAsAny, model_validator

from chanemu import limits
from chanemu.errors import SceneError
from chanemu.parsing import quantities
from chanemu.parsing.problems import Problem, inside, shown
from chanemu.parsing.readers import (
    Duration,
    Name,
    Orientation,
    Position,
    Reader,
    Velocity,
    one_of,
    quantity,
    whole_number,
)
from chanemu.parsing.settings import Settings, refuse_unknown_keys
from chanemu.profiles.model import Profile
from chanemu.profiles.registry import using_presets, with_profile
from chanemu.scene.links import LIVE_LINK_KEYS, Link
from chanemu.scene.motion import Motion
from chanemu.scene.nodes import LIVE_NODE_KEYS, Node
from chanemu.scene.pointing import unaimed, with_motion
from chanemu.scene.schema import SceneSettings, check_link, delay_line, has_orbit
from chanemu.scene.world import World

Target = tuple[str, str]  # "node" or "link", and its name
SampleIndex = Annotated[int, whole_number(0, limits.LAST_SAMPLE)]


class State(Settings):
    pass


class Change(Settings):
    """A command that changes one node or one link."""

    at: SampleIndex | None = None
    fade: Annotated[float, quantity(quantities.TIME, 0, 60)] = 1e-3

    @property
    def changes(self) -> tuple["Change", ...]:
        return (self,)

    @property
    @abstractmethod
    def target(self) -> Target: ...

    @abstractmethod
    def applied(self, world: World, sample: int) -> World:
        """Raises a Problem. Only the target's own past may decide whether it does."""

    def check_surroundings(self, world: World, sample: int) -> None:
        """Raises a Problem for what can be seen to be wrong when the command arrives."""


class Move(Change):
    node: Name
    position: Position | None = None
    velocity: Velocity | None = None
    orientation: Orientation | None = None
    duration: Duration = 0.0

    @model_validator(mode="after")
    def _moves(self) -> Self:
        if not (self.position or self.velocity or self.orientation):
            raise Problem((), "move needs a position, a velocity or an orientation")
        return self

    @property
    def target(self) -> Target:
        return "node", self.node

    @property
    def jumps(self) -> bool:
        return self.duration == 0 and bool(self.position or self.orientation)

    def applied(self, world: World, sample: int) -> World:
        if self.node in world.blockers:
            if self.orientation:
                raise Problem(("orientation",), "cannot be given to a blocker, which always faces each ray")
            motion = self._moved(world.blockers[self.node], sample, world.scene.sample_rate)
            return replace(world, blockers={**world.blockers, self.node: motion})
        if world.node(self.node).orbit_kind and (self.position or self.velocity):
            text = f"cannot be given to {shown(self.node)}, which follows its orbit; only its orientation can change"
            raise Problem(("position" if self.position else "velocity",), text)
        gateways = (link.feeder.gateway for link in world.scene.links if link.feeder)
        if (self.position or self.velocity) and self.node in gateways:
            raise Problem.of_value(("node",), self.node, "is a feeder link's gateway, which must stand still")
        motion = self._moved(unaimed(world.motions[self.node]), sample, world.scene.sample_rate)
        return replace(world, motions=with_motion(world.nodes, world.motions, self.node, motion))

    def _moved(self, motion: Motion, sample: int, rate: float) -> Motion:
        time = arrival = sample / rate
        if self.duration:
            arrival = (sample + max(round(self.duration * rate), 1)) / rate
            arrival = max(arrival, math.nextafter(time, math.inf))
        if self.duration and self.position:
            motion = motion.travelling(time, arrival, self.position, self.velocity)
            speed = math.hypot(*motion.track.leg(time).rate)
            if speed > limits.SPEED:
                text = f"needs a speed of {speed:g} m/s; the limit is {limits.SPEED:g} m/s"
                raise Problem.of_value(("duration",), self.duration, text)
        elif self.duration and self.velocity:
            motion = motion.accelerating(time, arrival, self.velocity)
        elif self.position or self.velocity:
            motion = motion.jumping(time, self.position, self.velocity)
        if self.orientation:
            try:
                motion = motion.turning(time, arrival, self.orientation)
            except SceneError as error:  # its orbit has ended by then
                raise Problem((), str(error)) from None
        return motion

    def check_surroundings(self, world: World, sample: int) -> None:
        if self.position is None:
            return
        for link in world.links.values():
            if link.propagation_delay and self.node in link.between and not has_orbit(world.scene, link):
                other = link.between[link.between[0] == self.node]
                there = world.motions[other].pose(sample / world.scene.sample_rate).position
                with inside("position"):
                    delay_line(world.scene, link).check_reach(math.dist(self.position, there))


def _with_link(world: World, link: Link) -> World:
    check_link(world.scene, link)
    return replace(world, links={**world.links, link.name: link})


class SwitchProfile(Change):
    link: Name
    profile: SerializeAsAny[Profile]

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        for key in table:
            if key in Link.model_fields and key != "profile":
                raise Problem((key,), 'belongs to the link, not to its profile; change it with "set"')
        return with_profile(table, [key for key in cls.model_fields if key != "profile"])

    @property
    def target(self) -> Target:
        return "link", self.link

    def applied(self, world: World, sample: int) -> World:
        return _with_link(world, world.link(self.link).model_copy(update={"profile": self.profile}))


class Set(Change):
    node: Name | None = None
    link: Name | None = None
    values: dict[Any, Any]

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        own = {key: table.pop(key) for key in ("at", "fade", "node", "link") if key in table}
        if (own.get("node") is None) == (own.get("link") is None):
            raise Problem((), 'set needs either "node" or "link", with its name')
        if not table:
            raise Problem((), 'set needs a value to set, such as a link\'s "gain_db" or a node\'s "snr_db"')
        return own | {"values": copy.deepcopy(table)}  # the caller may reuse its lists before `at`

    @property
    def target(self) -> Target:
        return ("node", self.node) if self.node else ("link", self.link or "")

    def applied(self, world: World, sample: int) -> World:
        kind, name = self.target
        if kind == "node":
            node = world.node(name)
            self._check_keys(Node, LIVE_NODE_KEYS)
            return replace(world, nodes={**world.nodes, name: Node.parse(dict(node) | self.values)})
        link = world.link(name)
        options = [key for key in type(link.profile).model_fields if key != "profile"]
        self._check_keys(Link, [*LIVE_LINK_KEYS, *options])
        return _with_link(world, Link.parse(dict(link) | dict(link.profile) | self.values))

    def _check_keys(self, kind: type[Settings], live: list[str]) -> None:
        for key in self.values:
            if key in kind.model_fields and key not in live:
                other = "move" if key in Move.model_fields else "profile" if key == "profile" else None
                raise Problem((key,), f'is changed with "{other}"' if other else "is fixed once the scene is loaded")
        refuse_unknown_keys(self.values, [*live, "at", "fade"], of=f"this {self.target[0]}")


class Batch(Settings):
    """Changes that act on one sample, or not at all."""

    at: SampleIndex | None = None
    commands: tuple[SerializeAsAny[Change], ...]

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        messages = table.get("commands", [])
        if "commands" in table and not (
            isinstance(messages, list | tuple) and 0 < len(messages) <= limits.BATCH_COMMANDS
        ):
            raise Problem(("commands",), f"must be a list of 1 to {limits.BATCH_COMMANDS} commands")
        changes = []
        for index, message in enumerate(messages):
            with inside("commands", index):
                change = _parsed(message, _CHANGE_OP)
                if isinstance(change, Change) and change.at is not None:
                    raise Problem(("at",), "belongs to the batch, which acts on one sample")
            changes.append(change)
        return table | {"commands": changes} if changes else table

    @property
    def changes(self) -> tuple[Change, ...]:
        return self.commands


Command = State | Change | Batch

COMMANDS: dict[str, type[Command]] = {
    "move": Move,
    "profile": SwitchProfile,
    "set": Set,
    "state": State,
    "batch": Batch,
}

_OP = one_of(*COMMANDS)
_CHANGE_OP = one_of("move", "profile", "set")


def parse_command(message: Any, scene: SceneSettings) -> Command:
    """Raises a Problem."""
    with using_presets(scene.profiles):
        return _parsed(message, _OP)


def _parsed(message: Any, ops: Reader) -> Command:
    if not isinstance(message, Mapping):
        raise Problem((), f'a command is a table such as {{"op": "state"}}, not {shown(message)}')
    if "op" not in message:
        raise Problem(("op",), f"is missing; use one of {', '.join(map(shown, ops.schema['enum']))}")
    kind = COMMANDS[ops.read_at("op", message["op"])]
    table = {key: value for key, value in message.items() if key != "op"}
    if kind is State and table:
        raise Problem((), f"state takes no other keys, but got {shown(next(iter(table)))}")
    return kind.parse(table)
