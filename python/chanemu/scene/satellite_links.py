"""The keys of a link that only a satellite gives a meaning: its feeder link and its reference point."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import model_validator

from chanemu.parsing.problems import Problem, inside, shown, suggestion
from chanemu.parsing.quantities import TIME
from chanemu.parsing.readers import CarrierFrequency, Name, Position, auto_or, one_of, quantity
from chanemu.parsing.settings import Settings
from chanemu.scene.nodes import Node


def _meant_as_milliseconds(value: float) -> str:
    return f'is {value:g} seconds; for milliseconds write "{value:g} ms"' if value > 0 else ""


LONG_DELAY = quantity(TIME, 0, 4, _meant_as_milliseconds)


def _named(name: str, key: str, nodes: Mapping[str, Node]) -> Node:
    if name not in nodes:
        raise Problem.of_value((key,), name, f"is not a node; {suggestion(name, nodes)}")
    return nodes[name]


class Feeder(Settings):
    """The satellite repeats what a gateway sends, and sends it what it hears."""

    gateway: Name
    frequency: CarrierFrequency | None = None  # without one, the gateway removes the feeder link's Doppler shift
    return_frequency: CarrierFrequency | None = None

    def check(self, nodes: Mapping[str, Node]) -> None:
        gateway = _named(self.gateway, "gateway", nodes)
        if gateway.trajectory or any(gateway.velocity):
            raise Problem.of_value(("gateway",), self.gateway, "moves, and a gateway must stand still")


class ReferencePoint(Settings):
    """The place for which the satellite removes the Doppler shift and the delay."""

    position: Position | None = None
    node: Name | None = None  # where it is at time 0
    remove: Annotated[str, one_of("both", "doppler", "delay")] = "both"
    remaining_delay: Annotated[float | Literal["auto"], auto_or(LONG_DELAY)] = "auto"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.position and self.node:
            raise Problem(("position",), "and node both place the point; give one of them")
        if self.remaining_delay != "auto" and not self.removes_delay:
            raise Problem(("remaining_delay",), 'has no effect with remove = "doppler", which leaves the whole delay')
        return self

    @property
    def removes_delay(self) -> bool:
        return self.remove != "doppler"

    @property
    def removes_doppler(self) -> bool:
        return self.remove != "delay"

    def check(self, nodes: Mapping[str, Node], has_delay: bool) -> None:
        if self.node and _named(self.node, "node", nodes).orbit_kind:
            raise Problem.of_value(("node",), self.node, "is in orbit; name a node on the ground, or give a position")
        if not has_delay and (self.remove == "delay" or self.remaining_delay != "auto"):
            raise Problem((), "sets the delay of a link that has none; leave out propagation_delay = false")


def check_satellite_keys(
    feeder: Feeder | None,
    point: ReferencePoint | None,
    ends: tuple[str, str],
    has_delay: bool,
    nodes: Mapping[str, Node],
) -> None:
    """Raises a Problem."""
    satellites = [name for name in ends if nodes[name].orbit_kind]
    for key, given in (("feeder", feeder), ("reference_point", point)):
        if given and len(satellites) != 1:
            which = "both {} and {} have one" if satellites else "neither {} nor {} has one"
            raise Problem((key,), f"needs a link with one end in orbit, and {which.format(*map(shown, ends))}")
    if feeder:
        with inside("feeder"):
            feeder.check(nodes)
    if point:
        with inside("reference_point"):
            point.check(nodes, has_delay)


def check_gateway_is_idle(name: str, gateway: Node, satellite: str) -> None:
    """For a gateway that is the end of no link. Raises a Problem."""
    for key in ("zmq", "snr_db", "noise_figure_db", "tx_power_dbm", "antenna"):
        if (value := getattr(gateway, key)) is not None and value != Node.model_fields[key].default:
            text = f"has no effect on a gateway: the base station's ports are those of {shown(satellite)}; set it there"
            raise Problem(("nodes", name, key), text)
