"""A low-orbit link against TDL-C on the ground, and the speed and the memory of a geostationary double hop."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from rich.table import Table

from chanemu.benchmarks.measuring import figures_table, measured
from chanemu.benchmarks.memory import peak_megabytes
from chanemu.benchmarks.scenes import SAMPLE_RATE, one_link
from chanemu.benchmarks.streaming import streaming
from chanemu.scene.loading import Scene

_TDL_C = {"profile": "TDL-C", "delay_spread": 300e-9}
_NTN_TDL_C = {"profile": "NTN-TDL-C", "direct_doppler_ratio": 0.7}
_HOP_RATE = 23.04e6


def _low_orbit(link: dict[str, Any], elevation: float) -> Scene:
    """The terminal has the speed and the carrier of the other benchmarks."""
    nodes = {
        "sat": {"trajectory": {"orbit": {"height": 600e3, "start_elevation": elevation}}},
        "ue": {"velocity": [18, 24, 0]},
    }
    links = [{"between": ["sat", "ue"], **link}]
    return Scene.from_dict({"sample_rate": SAMPLE_RATE, "carrier_frequency": 3.5e9, "nodes": nodes, "links": links})


def _double_hop() -> Scene:
    """From a gateway to a terminal and back, through a transparent payload."""
    nodes = {"sat": {"trajectory": {"geostationary": 13}}, "gateway": {"position": [100e3, 0, 0]}, "ue": {}}
    link = {"between": ["sat", "ue"], "direction": "both", "feeder": {"gateway": "gateway"}, **_NTN_TDL_C}
    top = {"sample_rate": _HOP_RATE, "carrier_frequency": 2e9, "origin": [55, 0, 0]}
    return Scene.from_dict(top | {"nodes": nodes, "links": [link | {"max_doppler": 10}]})


def _peak_of_double_hop() -> float:
    streaming(_double_hop())(round(_HOP_RATE))  # for longer than the delay
    return peak_megabytes()


def table(seconds: float, rounds: int) -> Table:
    """Time is stretched most near the horizon, which takes the most knots."""
    scenes = {
        "TDL-C on the ground": one_link(1, link=_TDL_C),
        "600 km, 10°, NTN-TDL-C": _low_orbit(_NTN_TDL_C, 10),
        "600 km, 80°, NTN-TDL-C": _low_orbit(_NTN_TDL_C, 80),
        "600 km, 10°, TDL-C": _low_orbit(_TDL_C, 10),
        "600 km, 10°, LOS": _low_orbit({"profile": "LOS"}, 10),
        "Geostationary double hop": _double_hop(),
    }
    speeds = measured({name: streaming(scene) for name, scene in scenes.items()}, seconds / 2, rounds)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        megabytes = fresh.submit(_peak_of_double_hop).result()
    caption = f"The double hop runs both ways at {_HOP_RATE / 1e6:g} MS/s; its process peaks at {megabytes:.0f} MB"
    result = figures_table("1x1 link", "MS/s", "Over TDL-C", caption=caption)
    for name, speed in speeds.items():
        result.add_row(name, f"{speed.cpu / 1e6:.0f}", f"{speed.over(speeds['TDL-C on the ground']):.2f}")
    return result
