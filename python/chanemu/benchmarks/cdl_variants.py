"""The rural and reduced profiles against CDL-C, and a long link against a short one, in `Emulator.process`."""

from typing import Any

from rich.table import Column, Table

from chanemu.benchmarks.measuring import measured
from chanemu.benchmarks.scenes import cdl_as_long_as, one_link
from chanemu.benchmarks.streaming import streaming
from chanemu.scene.loading import Scene

_PORTS = 2
_VARIANTS: dict[str, dict[str, Any]] = {
    "rural-CDL-A": {"profile": "rural-CDL-A"},
    "rural-CDL-D": {"profile": "rural-CDL-D"},
    "CDL-A, single cluster": {"profile": "CDL-A", "single_cluster": True},
    "CDL-A, truncated": {"profile": "CDL-A", "truncate_db": 10},
    "CDL-A, zero": {"profile": "CDL-A", "arrival_spread": "zero"},
    "CDL-A, modified zero": {"profile": "CDL-A", "arrival_spread": "modified-zero"},
    "CDL-A, truncated, modified": {"profile": "CDL-A", "truncate_db": 10, "arrival_spread": "modified-zero"},
}
_NEAR, _FAR = 1e3, 49.5e3  # the terminal drives on, and should stay inside the law's 50 km


def _rural_link(distance: float, delayed: bool) -> Scene:
    scene = one_link(
        _PORTS, link={"profile": "rural-CDL-A", "path_loss": "profile", "propagation_delay": delayed}
    ).to_dict()
    scene["nodes"]["ue"]["position"][0] = distance
    return Scene.from_dict(scene)


def table(seconds: float, rounds: int) -> Table:
    """There are many measurements in a round, so each gets a third of `seconds`."""
    pairs = {}
    for name, keys in _VARIANTS.items():
        scene = one_link(_PORTS, link=keys)
        pairs[name, "CDL-C of that length"] = scene, cdl_as_long_as(scene, _PORTS)
    for rival, delayed in (("1 km, delayed", True), ("1 km, no delay", False)):
        pairs["rural-CDL-A, 50 km, delayed", rival] = _rural_link(_FAR, True), _rural_link(_NEAR, delayed)

    runs = {f"{names} {side}": streaming(scene) for names, pair in pairs.items() for side, scene in enumerate(pair)}
    speeds = measured(runs, seconds / 3, rounds)
    result = Table(Column("2x2, 100 ns", no_wrap=True), "Against", Column("Speed ratio", justify="right"))
    for names in pairs:
        result.add_row(*names, f"{speeds[f'{names} 0'].over(speeds[f'{names} 1']):.2f}")
    return result
