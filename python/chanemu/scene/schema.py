"""What a scene holds: its nodes, its links and its timed events."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, SerializeAsAny, ValidationInfo, field_validator, model_validator

from chanemu import limits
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
from chanemu.profiles.model import STORM_REVISION, Profile
from chanemu.scene.blockers import Blocker, check_blockage
from chanemu.scene.delay_lines import DelayLine, DelayLineSizer, check_max_delay
from chanemu.scene.frame import Frame
from chanemu.scene.link_files import with_files_read
from chanemu.scene.links import Link
from chanemu.scene.memory_limit import MemorySize
from chanemu.scene.motion import Motion
from chanemu.scene.nodes import Node
from chanemu.scene.orbits.times import StartTime
from chanemu.scene.placing import placed
from chanemu.scene.pointing import aimed
from chanemu.scene.satellite_links import LONG_DELAY, check_gateway_is_idle, check_satellite_keys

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
    storm_revision: Annotated[int, whole_number(1, STORM_REVISION)] = STORM_REVISION
    threads: Annotated[int, whole_number(1, limits.THREADS)] = 1
    memory_limit: MemorySize | None = None
    max_delay: Annotated[float, LONG_DELAY] | None = None
    external_delay: Annotated[float, LONG_DELAY] | None = None
    origin: GeodeticPosition | None = None
    earth: Annotated[str, one_of("flat", "round")] | None = None
    start_time: StartTime | None = None
    profiles: dict[Name, SerializeAsAny[Profile]] = Field(default_factory=dict)
    nodes: dict[Name, Node]
    blockers: dict[Name, Blocker] = Field(default_factory=dict, max_length=limits.BLOCKERS)
    links: tuple[Link, ...]
    events: tuple[dict[str, Any], ...] = Field((), max_length=limits.PENDING_COMMANDS)

    _frame: Frame | None = PrivateAttr(None)
    _motions: dict[str, Motion] = PrivateAttr(default_factory=dict)
    _blocker_motions: dict[str, Motion] = PrivateAttr(default_factory=dict)
    _delay_lines: dict[str, DelayLine] = PrivateAttr(default_factory=dict)
    _receivers: frozenset[str] | None = PrivateAttr(None)  # of an emulator that serves only some
    _is_streamed: bool = PrivateAttr(True)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types in SI units, with the defaults filled in. `from_dict` reads it back."""
        own = self.model_dump(mode="json", exclude_none=True, exclude={"links", "events"})
        if not self.blockers:
            del own["blockers"]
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

    @field_validator("links")
    @classmethod
    def _orbits_have_delay(cls, links: tuple[Link, ...], info: ValidationInfo) -> tuple[Link, ...]:
        orbiting = {name for name, node in info.data.get("nodes", {}).items() if node.orbit_kind}
        return tuple(
            link.model_copy(update={"propagation_delay": True})
            if orbiting.intersection(link.between) and "propagation_delay" not in link.model_fields_set
            else link
            for link in links
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.links) > limits.LINKS:
            raise Problem(("links",), f"make {len(self.links)} links; the limit is {limits.LINKS}")
        for name, node in self.nodes.items():
            if node.antenna.pattern == "aperture":
                with inside("nodes", name, "antenna"):
                    node.antenna.aperture_at(self.carrier_frequency)
        motions_at_start(self)
        blockers_at_start(self)
        names: set[str] = set()
        for index, link in enumerate(self.links):
            with inside("links", index):
                self._check_ends(link)
                if link.name in names:
                    raise Problem((), f"is a second link named {shown(link.name)}; give it a name of its own")
                names.add(link.name)
                check_satellite_keys(
                    link.feeder, link.reference_point, link.between, link.propagation_delay, self.nodes
                )
                check_link(self, link)
        self._check_gateways()
        self._check_delay_keys()
        for what, ports in (("inputs", self.inputs), ("outputs", self.outputs)):
            if len(ports) > limits.SCENE_PORTS:
                raise Problem(("links",), f"make {len(ports)} {what}; the limit is {limits.SCENE_PORTS}")
        return self

    def _check_gateways(self) -> None:
        linked = {name for link in self.links for name in link.between}
        for link in self.links:
            if link.feeder and (name := link.feeder.gateway) not in linked:
                satellite = next(end for end in link.between if self.nodes[end].orbit_kind)
                check_gateway_is_idle(name, self.nodes[name], satellite)

    def _check_delay_keys(self) -> None:
        if self.external_delay and not any(link.propagation_delay for link in self.links):
            raise Problem(("external_delay",), "counts towards a propagation delay, and no link has one; leave it out")
        check_max_delay(self.max_delay or 0.0, self.sample_rate)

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


def blockers_at_start(scene: SceneSettings) -> dict[str, Motion]:
    """Kept, as the nodes' motions are."""
    for name, blocker in scene.blockers.items() if not scene._blocker_motions else ():
        with inside("blockers", name):
            if name in scene.nodes:
                raise Problem((), "is the name of a node too, so a move could mean either; choose another")
            scene._blocker_motions[name] = blocker.motion(frame_of(scene))
    return scene._blocker_motions


def longest_filter(scene: SceneSettings, link: Link) -> int:
    pairs = math.prod(scene.nodes[name].antenna.ports for name in link.between)
    return min(limits.FILTER_TAPS, limits.LINK_TAPS // pairs)


def check_link(scene: SceneSettings, link: Link) -> None:
    """Raises a Problem if the link's profile does not fit its nodes or the filter."""
    first, second = (scene.nodes[name].antenna.ports for name in link.between)
    if first * second > limits.LINK_PORT_PAIRS:
        raise Problem(("between",), f"joins {first} ports to {second}; the limit is {limits.LINK_PORT_PAIRS} pairs")
    link.profile.check_ports(first, second)
    link.profile.check_flight(link.propagation_delay, has_orbit(scene, link))
    check_blockage(link, scene.blockers)
    delay_line(scene, link).check_paths(link.profile, longest_filter(scene, link))


def has_orbit(scene: SceneSettings, link: Link) -> bool:
    return any(scene.nodes[name].orbit_kind for name in link.between)


def delay_line(scene: SceneSettings, link: Link) -> DelayLine:
    """Sized when the scene is checked, for the link as it is then."""
    if link.name not in scene._delay_lines:
        motions, presets = motions_at_start(scene), scene.profiles.values()
        sizer = DelayLineSizer(scene.sample_rate, scene.max_delay or 0.0, scene.nodes, motions, presets)
        scene._delay_lines[link.name] = sizer.line(link, longest_filter(scene, link))
    return scene._delay_lines[link.name]


def history_depths(scene: SceneSettings) -> list[int]:
    """Of each input, in samples: enough for whatever a command may ask, so that no jump or switch finds a gap."""
    depths: dict[str, int] = {}
    for link in scene.links:
        for sender, _ in link.ways:
            depths[sender] = max(delay_line(scene, link).depth, depths.get(sender, 0))
    return [depths[name] for name, _ in scene.inputs]


def has_long_delay_lines(scene: SceneSettings) -> bool:
    return any(delay_line(scene, link).is_long for link in scene.links)
