"""What a scene holds: its nodes, its links and its timed events."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, SerializeAsAny, ValidationInfo, field_validator, model_validator

from chanemu import limits
from chanemu.native import kernel
from chanemu.parsing.problems import Problem, inside, shown, suggestion
from chanemu.parsing.readers import (
    DECIBELS,
    CarrierFrequency,
    GeodeticPosition,
    Name,
    SampleRate,
    auto_or,
    level_among,
    one_of,
    whole_number,
)
from chanemu.parsing.settings import Settings
from chanemu.parsing.text import plain
from chanemu.profiles.model import Profile
from chanemu.propagation.geometry import SPEED_OF_LIGHT
from chanemu.scene.frame import Frame
from chanemu.scene.link_files import with_files_read
from chanemu.scene.links import Link
from chanemu.scene.memory_limit import MemorySize
from chanemu.scene.motion import Motion
from chanemu.scene.nodes import Node
from chanemu.scene.orbits.times import StartTime
from chanemu.scene.placing import placed
from chanemu.scene.pointing import aimed

FORMAT_VERSION = 1

Port = tuple[str, int]


class SceneSettings(Settings):
    """The keys of a scene, checked against each other. Commands act on this, and a Scene has its events tried too."""

    version: Annotated[int, whole_number(1, FORMAT_VERSION)] = FORMAT_VERSION
    sample_rate: SampleRate
    carrier_frequency: CarrierFrequency
    uplink_frequency: CarrierFrequency | None = None
    seed: Annotated[int, whole_number(-(1 << 63), (1 << 64) - 1)] = 0
    reference_loss_db: Annotated[float | Literal["auto"], auto_or(DECIBELS)] = "auto"
    accuracy: Annotated[int, level_among(-40, -60, -80)] = -60
    threads: Annotated[int, whole_number(1, limits.THREADS)] = 1
    memory_limit: MemorySize | None = None
    origin: GeodeticPosition | None = None
    earth: Annotated[str, one_of("flat", "round")] | None = None
    start_time: StartTime | None = None
    profiles: dict[Name, SerializeAsAny[Profile]] = Field(default_factory=dict)
    nodes: dict[Name, Node]
    links: tuple[Link, ...]
    events: tuple[dict[str, Any], ...] = Field((), max_length=limits.PENDING_COMMANDS)

    _frame: Frame | None = PrivateAttr(None)
    _motions: dict[str, Motion] = PrivateAttr(default_factory=dict)
    _receivers: frozenset[str] | None = PrivateAttr(None)  # of an emulator that serves only some
    _is_streamed: bool = PrivateAttr(True)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types in SI units, with the defaults filled in. `from_dict` reads it back."""
        own = self.model_dump(mode="json", exclude_none=True, exclude={"links", "events"})
        return own | {"links": [link.to_dict() for link in self.links], "events": plain(self.events)}

    @property
    def inputs(self) -> tuple[Port, ...]:
        return self._ports({transmitter for link in self.links for transmitter, _ in link.ways})

    @property
    def outputs(self) -> tuple[Port, ...]:
        return self._ports({receiver for link in self.links for _, receiver in link.ways})

    def _ports(self, names: set[str]) -> tuple[Port, ...]:
        return tuple(
            (name, port) for name, node in self.nodes.items() if name in names for port in range(node.antenna.ports)
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SceneSettings) and self.to_dict() == other.to_dict()

    @field_validator("links", mode="before")
    @classmethod
    def _files_fit(cls, tables: Any, info: ValidationInfo) -> Any:
        return with_files_read(tables, info.data.get("memory_limit")) if isinstance(tables, list | tuple) else tables

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.links) > limits.LINKS:
            raise Problem(("links",), f"make {len(self.links)} links; the limit is {limits.LINKS}")
        for name, node in self.nodes.items():
            if node.antenna.pattern == "aperture":
                with inside("nodes", name, "antenna"):
                    node.antenna.aperture_at(self.carrier_frequency)
        motions = motions_at_start(self)
        names: set[str] = set()
        for index, link in enumerate(self.links):
            with inside("links", index):
                self._check_ends(link)
                if link.name in names:
                    raise Problem((), f"is a second link named {shown(link.name)}; give it a name of its own")
                names.add(link.name)
                check_link(self, link)
                check_reach(self, link, math.dist(*(motions[name].pose(0).position for name in link.between)))
        for what, ports in (("inputs", self.inputs), ("outputs", self.outputs)):
            if len(ports) > limits.SCENE_PORTS:
                raise Problem(("links",), f"make {len(ports)} {what}; the limit is {limits.SCENE_PORTS}")
        return self

    def _check_ends(self, link: Link) -> None:
        for index, name in enumerate(link.between):
            if name not in self.nodes:
                raise Problem.of_value(("between", index), name, f"is not a node; {suggestion(name, self.nodes)}")
        if link.between[0] == link.between[1]:
            raise Problem.of_value(("between",), list(link.between), "joins a node to itself")


def frame_of(scene: SceneSettings) -> Frame:
    """Kept, since it may take the search for a pass."""
    if scene._frame is None:
        scene._frame = placed(scene.origin, scene.earth, scene.start_time, scene.nodes, scene.links)
    return scene._frame


def motions_at_start(scene: SceneSettings) -> dict[str, Motion]:
    """Worked out when the scene is checked, and kept, so that its track files are read once."""
    if not scene._motions:
        frame = frame_of(scene)
        for name, node in scene.nodes.items():
            with inside("nodes", name):
                scene._motions[name] = node.motion(frame)
        scene._motions |= aimed(scene.nodes, scene._motions)
    return scene._motions


def longest_filter(scene: SceneSettings, link: Link) -> int:
    pairs = math.prod(scene.nodes[name].antenna.ports for name in link.between)
    return min(limits.FILTER_TAPS, limits.LINK_TAPS // pairs)


def check_link(scene: SceneSettings, link: Link) -> None:
    """Raises a Problem if the link's profile does not fit its nodes or the filter."""
    first, second = (scene.nodes[name].antenna.ports for name in link.between)
    if first * second > limits.LINK_PORT_PAIRS:
        raise Problem(("between",), f"joins {first} ports to {second}; the limit is {limits.LINK_PORT_PAIRS} pairs")
    link.profile.check_ports(first, second)
    longest = link.profile.longest_delay()
    taps = math.ceil(longest * scene.sample_rate) + kernel.SINC_TAPS
    if taps > longest_filter(scene, link):
        raise Problem(
            (link.profile.delay_key(),),
            f"gives a delay of {longest:g} s, a filter of {taps} taps at this sample rate; "
            f"the limit for this link is {longest_filter(scene, link)} taps",
        )


def check_reach(scene: SceneSettings, link: Link, distance: float) -> None:
    """Raises a Problem if the link cannot delay its signal by that distance."""
    reach = limits.PROPAGATION_SAMPLES / scene.sample_rate * SPEED_OF_LIGHT
    if link.propagation_delay and distance > reach:
        raise Problem(
            (),
            f"puts the nodes of {shown(link.name)} {distance / 1e3:g} km apart; with propagation_delay "
            f"the limit at this sample rate is {reach / 1e3:.0f} km",
        )
