"""Nodes, links and the scene that holds them."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializeAsAny, model_validator

from chanemu import limits
from chanemu.errors import SceneError
from chanemu.native import kernel
from chanemu.parsing.fields import (
    DECIBELS,
    NAME,
    CarrierFrequency,
    Decibels,
    Flag,
    Name,
    Orientation,
    Position,
    SampleRate,
    Velocity,
    auto_or,
    list_of,
    one_of,
    quantity,
    whole_number,
)
from chanemu.parsing.file_names import files_allowed
from chanemu.parsing.problems import Problem, inside, shown, suggestion
from chanemu.parsing.quantities import LENGTH
from chanemu.parsing.settings import Settings
from chanemu.profiles.model import BUILDINGS, CARS, Profile
from chanemu.profiles.registry import PATH_LOSSES, PROFILES, using_presets, with_profile
from chanemu.propagation.antennas import Antenna
from chanemu.propagation.geometry import SPEED_OF_LIGHT
from chanemu.scene.radios import ZmqRadio

FORMAT_VERSION = 1

Port = tuple[str, int]


class Node(Settings):
    position: Position = (0.0, 0.0, 0.0)
    velocity: Velocity = (0.0, 0.0, 0.0)
    orientation: Orientation = (0.0, 0.0, 0.0)
    antenna: Antenna = Antenna()
    snr_db: Decibels | None = None
    enclosure: Annotated[str, one_of("none", *BUILDINGS, *CARS)] = "none"
    indoor_distance: Annotated[float, quantity(LENGTH, 0, 1000)] | None = None
    zmq: ZmqRadio | None = None


LIVE_NODE_KEYS = ["snr_db", "enclosure", "indoor_distance"]  # those that `set` can change


class Link(Settings):
    between: Annotated[tuple[str, str], list_of(NAME, 2, 2, 'two node names, such as ["bs", "ue"]')]
    name: Name
    direction: Annotated[str, one_of("downlink", "uplink", "both")] = "downlink"
    profile: SerializeAsAny[Profile]
    path_loss: Annotated[str, one_of(*PATH_LOSSES)] = "none"
    gain_db: Decibels = 0.0
    propagation_delay: Flag = False

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        between = table.get("between")
        if isinstance(between, list | tuple) and all(isinstance(name, str) for name in between):
            table.setdefault("name", "-".join(between))
        return with_profile(table, [key for key in cls.model_fields if key != "profile"])

    @property
    def ways(self) -> list[tuple[str, str]]:
        """(transmitter, receiver) for each direction that streams."""
        down, up = self.between, self.between[::-1]
        return {"downlink": [down], "uplink": [up], "both": [down, up]}[self.direction]

    def to_dict(self) -> dict[str, Any]:
        """With the profile's options among the link's keys, as users write them."""
        own = self.model_dump(mode="json", exclude_none=True, exclude={"profile"})
        return own | self.profile.model_dump(mode="json", exclude_none=True)


def _presets_of(tables: Any) -> dict[str, Profile]:
    if not isinstance(tables, Mapping) or len(tables) > limits.LINKS:
        raise Problem(("profiles",), f"must be a table of up to {limits.LINKS} named profiles")
    presets: dict[str, Profile] = {}
    for name, table in tables.items():
        with inside("profiles", NAME.read_at("profiles", name)):
            if not isinstance(table, Mapping):
                raise Problem.of_value((), table, "must be a table with a profile and its options")
            if name.lower() in map(str.lower, [*PROFILES, *presets]):
                raise Problem((), "is the name of a profile already; choose another")
            presets[name] = with_profile(table, [])["profile"]
    return presets


class Scene(Settings):
    """A checked scene. Make one with `load_scene` or `Scene.from_dict`."""

    version: Annotated[int, whole_number(1, FORMAT_VERSION)] = FORMAT_VERSION
    sample_rate: SampleRate
    carrier_frequency: CarrierFrequency
    seed: Annotated[int, whole_number(-(1 << 63), (1 << 64) - 1)] = 0
    reference_loss_db: Annotated[float | Literal["auto"], auto_or(DECIBELS)] = "auto"
    profiles: dict[Name, SerializeAsAny[Profile]] = Field(default_factory=dict)
    nodes: dict[Name, Node]
    links: tuple[Link, ...]

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """The structure of a scene file. Raises SceneError."""
        try:
            return cls.parse_in(Path(), data)
        except Problem as problem:
            raise SceneError(str(problem)) from None

    @classmethod
    def parse_in(cls, folder: Path, data: Any) -> Self:
        """With the files that it names relative to `folder`. Raises a Problem."""
        with files_allowed(folder):
            presets = _presets_of(data.get("profiles", {}) if isinstance(data, Mapping) else {})
            with using_presets(presets):
                return cls.parse({**data, "profiles": presets} if presets else data)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types in SI units, with the defaults filled in. `from_dict` reads it back."""
        own = self.model_dump(mode="json", exclude_none=True, exclude={"links"})
        return own | {"links": [link.to_dict() for link in self.links]}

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

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        version = table.get("version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            text = f"needs a later chanemu; this one reads up to version {FORMAT_VERSION}"
            raise Problem.of_value(("version",), version, text)
        if isinstance(table.get("links"), Mapping):
            raise Problem(("links",), "must be a list; in TOML start each link with [[links]]")
        for key, limit in (("nodes", limits.NODES), ("links", limits.LINKS)):
            entries = table.get(key)
            if isinstance(entries, Mapping | list | tuple) and not 0 < len(entries) <= limit:
                raise Problem((key,), f"has {len(entries)} entries; it needs at least 1, and the limit is {limit}")
        return table

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names: set[str] = set()
        for index, link in enumerate(self.links):
            with inside("links", index):
                self._check_ends(link)
                if link.name in names:
                    raise Problem((), f"is a second link named {shown(link.name)}; give it a name of its own")
                names.add(link.name)
                self.check_link(link)
                self.check_reach(link, math.dist(*(self.nodes[name].position for name in link.between)))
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

    def check_link(self, link: Link) -> None:
        """Raises a Problem if the link's profile does not fit its nodes or the filter."""
        first, second = (self.nodes[name].antenna.ports for name in link.between)
        if first * second > limits.LINK_PORT_PAIRS:
            text = f"joins {first} ports to {second}; the limit is {limits.LINK_PORT_PAIRS} pairs"
            raise Problem(("between",), text)
        link.profile.check_ports(first, second)
        longest = link.profile.longest_delay()
        taps = math.ceil(longest * self.sample_rate) + kernel.SINC_TAPS
        most_taps = self.longest_filter(link)
        if taps > most_taps:
            raise Problem(
                (link.profile.delay_key(),),
                f"gives a delay of {longest:g} s, a filter of {taps} taps at this sample rate; "
                f"the limit for this link is {most_taps} taps",
            )

    def longest_filter(self, link: Link) -> int:
        pairs = math.prod(self.nodes[name].antenna.ports for name in link.between)
        return min(limits.FILTER_TAPS, limits.LINK_TAPS // pairs)

    def check_reach(self, link: Link, distance: float) -> None:
        """Raises a Problem if the link cannot delay its signal by that distance."""
        reach = limits.PROPAGATION_SAMPLES / self.sample_rate * SPEED_OF_LIGHT
        if link.propagation_delay and distance > reach:
            raise Problem(
                (),
                f"puts the nodes of {shown(link.name)} {distance / 1e3:g} km apart; with propagation_delay "
                f"the limit at this sample rate is {reach / 1e3:.0f} km",
            )
