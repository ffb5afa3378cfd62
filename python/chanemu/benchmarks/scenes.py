"""The benchmark's scenes: CDL-C, 300 ns, 30.72 MS/s, 3.5 GHz and 30 m/s, unless an argument says otherwise."""

import math
from typing import Any

from chanemu.scene.loading import Scene

SAMPLE_RATE = 30.72e6
CDL_C = {"profile": "CDL-C", "delay_spread": 300e-9}
STORM = {"profile": "StoRM-UMa", "los": False}


def antenna(ports: int, rows: int = 1) -> dict[str, Any]:
    return {"rows": rows, "columns": ports // 2 // rows, "polarization": "cross"} if ports > 1 else {}


def _terminal(ports: int, speed: float, north: float = 0) -> dict[str, Any]:
    """It crosses the line to the base station, so the geometry keeps changing."""
    return {"position": [200, north, 1.5], "velocity": [0.6 * speed, 0.8 * speed, 0], "antenna": antenna(ports)}


def _scene(bs: dict[str, Any], terminals: dict[str, Any], link: dict[str, Any], keys: dict[str, Any]) -> Scene:
    nodes = {"bs": {"position": [0, 0, 25], "antenna": bs}, **terminals}
    top = {"sample_rate": SAMPLE_RATE, "carrier_frequency": 3.5e9}
    return Scene.from_dict(top | {"nodes": nodes, "links": [{"between": ["bs", "ue*"], **link}]} | keys)


def one_link(
    ports: int,
    snr_db: float | None = None,
    link: dict[str, Any] = CDL_C,
    bs_ports: int | None = None,
    speed: float = 30,
    bs_rows: int = 1,
    **keys: Any,
) -> Scene:
    return _scene(antenna(bs_ports or ports, bs_rows), {"ue": _terminal(ports, speed) | {"snr_db": snr_db}}, link, keys)


def one_cell(terminals: int, **keys: Any) -> Scene:
    """A base station of two ports and terminals of one, in both directions."""
    nodes = {f"ue{index}": _terminal(1, 30, 10 * index) for index in range(terminals)}
    return _scene(antenna(2), nodes, CDL_C | {"direction": "both"}, keys)


def three_cells() -> Scene:
    """Each of 20 terminals at 10 m/s is linked both ways to each of three base stations, 500 m apart."""
    sites = [(0, 0), (500, 0), (250, 433)]
    nodes = {f"bs{index}": {"position": [*site, 25], "antenna": antenna(2)} for index, site in enumerate(sites)}
    for index in range(20):  # on a sunflower's spiral, which covers the cells evenly
        radius, angle = 55 * math.sqrt(index + 0.5), 2.4 * index
        position = [250 + radius * math.cos(angle), 144 + radius * math.sin(angle), 1.5]
        nodes[f"ue{index}"] = {"position": position, "velocity": [10 * math.cos(index), 10 * math.sin(index), 0]}
    link = {"between": ["bs*", "ue*"], "profile": "StoRM-UMa", "path_loss": "profile", "direction": "both"}
    top = {"sample_rate": 1.92e6, "carrier_frequency": 3.5e9, "threads": 2}
    return Scene.from_dict(top | {"nodes": nodes, "links": [link]})


def cdl_as_long_as(scene: Scene, ports: int) -> Scene:
    unit = one_link(ports).links[0].profile.longest_delay() / 300e-9
    return one_link(ports, link=CDL_C | {"delay_spread": scene.links[0].profile.longest_delay() / unit})
