"""Each tapped delay line against CDL-C with the same filter length and Doppler shift."""

import math
import time
from typing import Any

import numpy as np
from rich.table import Column, Table

from chanemu.blocks.bench_flowgraphs import Timing
from chanemu.cli.benchmark.measuring import Run, measured
from chanemu.cli.benchmark.scenes import one_link
from chanemu.profiles.tdl.train import Train
from chanemu.scene.schema import Scene
from chanemu.stream.emulator import Emulator

_PORTS = (1, 2, 4)
_CHUNK = 1 << 15
_CASES: dict[str, dict[str, Any]] = {
    **{name: {"profile": name, "delay_spread": 300e-9} for name in ("TDL-A", "TDL-B", "TDL-C", "TDL-D", "TDL-E")},
    "TDL-C, high correlation": {"profile": "TDL-C", "delay_spread": 300e-9, "correlation": "high"},
    **{name: {"profile": name} for name in ("TDLA30", "TDLB100", "TDLC300", "TDLC60", "TDLD30", "TDLA10", "TDLD10")},
    **{name: {"profile": name} for name in ("EPA", "EVA", "ETU", "Rayleigh", "Rice")},
    "HST": {"profile": "HST", "max_doppler": 350},
}


def _scene(ports: int, keys: dict[str, Any]) -> Scene:
    scene = one_link(ports).to_dict()
    return Scene.from_dict(scene | {"links": [{"between": scene["links"][0]["between"], **keys}]})


def _cdl_as_long_as(scene: Scene, ports: int) -> Scene:
    unit = 100e-9
    cdl = _scene(ports, {"profile": "CDL-C", "delay_spread": unit})
    stretch = scene.links[0].profile.longest_delay() / cdl.links[0].profile.longest_delay()
    return _scene(ports, {"profile": "CDL-C", "delay_spread": unit * stretch})


def _streaming(scene: Scene) -> Run:
    emulator = Emulator(scene)
    chunk = np.ones((len(emulator.inputs), _CHUNK), np.complex64)
    profile = scene.links[0].profile
    # A train costs most as it passes a site, so it is timed over whole sweeps.
    sweep = round(profile.site_distance / profile.speed * scene.sample_rate) if isinstance(profile, Train) else 1

    def run(samples: int) -> Timing:
        chunks = math.ceil(math.ceil(samples / sweep) * sweep / _CHUNK)
        cpu, wall = time.process_time(), time.perf_counter()
        for _ in range(chunks):
            emulator.process(chunk)
        return Timing(chunks * _CHUNK, time.process_time() - cpu, time.perf_counter() - wall)

    return run


def table(seconds: float, rounds: int) -> Table:
    """There are over a hundred measurements in a round, so each gets a tenth of `seconds`."""
    runs = {}
    for name, keys in _CASES.items():
        for ports in _PORTS:
            scene = _scene(ports, keys)
            runs[f"{name} {ports}"] = _streaming(scene)
            runs[f"CDL-C for {name} {ports}"] = _streaming(_cdl_as_long_as(scene, ports))
    speeds = measured(runs, seconds / 10, rounds)
    result = Table(
        Column("Profile", no_wrap=True),
        *(Column(f"{ports}x{ports}", justify="right") for ports in _PORTS),
        caption="Speed over that of CDL-C with the same filter length",
    )
    for name in _CASES:
        ratios = (speeds[f"{name} {ports}"].over(speeds[f"CDL-C for {name} {ports}"]) for ports in _PORTS)
        result.add_row(name, *(f"{ratio:.2f}" for ratio in ratios))
    return result
