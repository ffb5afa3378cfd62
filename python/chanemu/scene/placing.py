"""From a scene's `origin`, `earth` and `start_time` to its Frame."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from chanemu.errors import ChanemuWarning
from chanemu.parsing.problems import Problem, inside, shown
from chanemu.parsing.readers import Vector
from chanemu.propagation.earth import Earth
from chanemu.scene.frame import Frame
from chanemu.scene.links import Link
from chanemu.scene.nodes import Node
from chanemu.scene.orbits.passes import SEARCH_DAYS, Sight
from chanemu.scene.orbits.times import parts_of, to_the_second
from chanemu.scene.orbits.validity import why_it_stays_down


def placed(
    origin: Vector | None, earth: str | None, start_time: str | None, nodes: Mapping[str, Node], links: Sequence[Link]
) -> Frame:
    """Raises a Problem."""
    orbits = {name: node.orbit_kind for name, node in nodes.items() if node.orbit_kind}
    for name, kind in orbits.items():
        if earth == "flat":
            raise Problem.of_value(("earth",), earth, f'cannot hold the orbit of {shown(name)}; write "round"')
        if origin is None and kind != "orbit":
            text = f"is missing; the orbit of {shown(name)} needs the station's [latitude, longitude, altitude]"
            raise Problem(("origin",), text)
    frame = Frame(origin, Earth(origin or (0.0, 0.0, 0.0)) if orbits or earth == "round" else None)
    if start_time is None:
        return frame
    is_a_pass, time = parts_of(start_time)
    return replace(frame, start_time=_next_pass(frame, time, nodes, links) if is_a_pass else time)


def _next_pass(frame: Frame, after: datetime | None, nodes: Mapping[str, Node], links: Sequence[Link]) -> datetime:
    """The first whole second of it, on the first link from a satellite with elements to a station."""
    for satellite, station in (way for link in links for way in (link.between, link.between[::-1])):
        trajectory = nodes[satellite].trajectory if satellite in nodes else None
        if trajectory and station in nodes and not nodes[station].orbit_kind:
            with inside("nodes", satellite, "trajectory"):
                if elements := trajectory.elements(after):
                    break
    else:
        raise Problem(("start_time",), "asks for a pass, but no link joins a station to a node with a tle or tle_file")
    after = (after or elements.epoch).replace(microsecond=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ChanemuWarning)  # they come when the scene's own motions are made
        with inside("nodes", satellite):
            orbit = nodes[satellite].motion(replace(frame, start_time=after))
        with inside("nodes", station):
            standing = nodes[station].motion(frame).jumping(0.0, None, (0.0, 0.0, 0.0))
    sight = Sight(orbit, standing)
    hidden = sight.next_change(0.0) if sight.is_up(0.0) else 0.0
    if hidden is None:  # it never sets
        return after
    if (rise := sight.next_change(hidden)) is None:
        assert frame.earth
        latitude, longitude, _ = frame.earth.location(tuple(standing.pose(0.0).position))
        raise Problem(
            ("start_time",),
            f"asks for a pass, but {elements.label} never rises over {shown(station)} in the {SEARCH_DAYS} days from "
            f"{to_the_second(after)}: {why_it_stays_down(elements, after, SEARCH_DAYS)}; "
            f"the station is at latitude {latitude:.1f}, longitude {longitude:.1f}",
        )
    return after + timedelta(seconds=math.ceil(rise))
