"""Each tapped delay line, and playback, against CDL-C with the same filter length and Doppler shift."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from rich.table import Column, Table

from chanemu.analysis import export
from chanemu.benchmarks.measuring import Run, measured
from chanemu.benchmarks.scenes import cdl_as_long_as, one_link
from chanemu.benchmarks.streaming import streaming
from chanemu.profiles.tdl.train import Train
from chanemu.scene.loading import Scene

_PORTS = (1, 2, 4)
_CASES: dict[str, dict[str, Any]] = {
    **{name: {"profile": name, "delay_spread": 300e-9} for name in ("TDL-A", "TDL-B", "TDL-C", "TDL-D", "TDL-E")},
    "TDL-C, high correlation": {"profile": "TDL-C", "delay_spread": 300e-9, "correlation": "high"},
    **{name: {"profile": name} for name in ("TDLA30", "TDLB100", "TDLC300", "TDLC60", "TDLD30", "TDLA10", "TDLD10")},
    **{name: {"profile": name} for name in ("EPA", "EVA", "ETU", "Rayleigh", "Rice")},
    "HST": {"profile": "HST", "max_doppler": 350},
    "playback": {},
}


def _streaming(scene: Scene) -> Run:
    profile = scene.links[0].profile
    # A train costs most as it passes a site, so it is timed over whole sweeps.
    sweep = round(profile.site_distance / profile.speed * scene.sample_rate) if isinstance(profile, Train) else 1
    return streaming(scene, whole=sweep)


def _playing(scene: Scene, ports: int) -> Scene:
    """A loop of the scene's own channel."""
    link = scene.links[0]
    recording = export.record(scene, link, 0.2, export.fitting_rate(scene, link, 0.2), lambda done: None)
    with TemporaryDirectory() as folder:
        export.save(export.as_arrays(recording, scene, "paths", 0), path := Path(folder, "channel.npz"))
        return one_link(ports, link={"profile": "playback", "file": str(path), "loop": True})


def table(seconds: float, rounds: int) -> Table:
    """There are over a hundred measurements in a round, so each gets a tenth of `seconds`."""
    runs = {}
    for name, keys in _CASES.items():
        for ports in _PORTS:
            scene = _playing(one_link(ports), ports) if name == "playback" else one_link(ports, link=keys)
            runs[f"{name} {ports}"] = _streaming(scene)
            runs[f"CDL-C for {name} {ports}"] = _streaming(cdl_as_long_as(scene, ports))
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
