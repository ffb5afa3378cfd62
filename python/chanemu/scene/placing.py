"""From a scene's `origin`, `earth` and `start_time` to its Frame."""

from collections.abc import Mapping

from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.readers import Vector
from chanemu.propagation.earth import Earth
from chanemu.scene.frame import Frame
from chanemu.scene.nodes import Node
from chanemu.scene.orbits.times import parts_of


def placed(origin: Vector | None, earth: str | None, start_time: str | None, nodes: Mapping[str, Node]) -> Frame:
    """Raises a Problem."""
    orbits = {name: node.orbit_kind for name, node in nodes.items() if node.orbit_kind}
    for name, kind in orbits.items():
        if earth == "flat":
            raise Problem.of_value(("earth",), earth, f'cannot hold the orbit of {shown(name)}; write "round"')
        if origin is None and kind != "orbit":
            text = f"is missing; the orbit of {shown(name)} needs the station's [latitude, longitude, altitude]"
            raise Problem(("origin",), text)
    globe = Earth(origin or (0.0, 0.0, 0.0)) if orbits or earth == "round" else None
    return Frame(origin, globe, parts_of(start_time)[1] if start_time else None)
