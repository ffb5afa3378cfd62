"""Checks that a recording fits a scene."""

import math
from pathlib import Path

from chanemu.parsing.problems import Problem
from chanemu.recordings.datasets import warn
from chanemu.recordings.name_hints import carriers_in, rates_in
from chanemu.recordings.sigmf_metadata import FREQUENCY, Metadata
from chanemu.scene.loading import Scene

_TOLERANCE = 1e-6  # radios report the rate that their clock really makes
_NAME_TOLERANCE = 2e-3  # names are rounded


def check_fit(path: Path, metadata: Metadata, scene: Scene) -> None:
    """Raises Problem. What only the file's name says, and another carrier, are warnings."""
    _check_channels(metadata["global"]["core:num_channels"], scene)
    _check_rate(path, metadata["global"].get("core:sample_rate"), scene.sample_rate)
    _compare_carriers(path, metadata, scene)


def _check_channels(channels: int, scene: Scene) -> None:
    if channels != len(scene.inputs):
        nodes = [name for name, _ in scene.inputs]
        ports = ", ".join(f"{nodes.count(name)} of {name}" for name in list(dict.fromkeys(nodes))[:8])
        text = f"has {channels} channel{'s' * (channels > 1)}, but the scene needs {len(nodes)}"
        raise Problem((), f"{text}, one of I and Q for each transmitting port ({ports}); change the scene's antennas")


def _check_rate(path: Path, rate: float | None, wanted: float) -> None:
    def mismatch(rate: float) -> str:
        return (
            f"{rate:.12g} samples a second, but the scene has sample_rate = {wanted:.12g}; "
            f"write sample_rate = {rate:.12g} in the scene, or resample the recording"
        )

    if rate is None:
        if other := _unmatched(rates_in(path.name), wanted):
            warn(path, f"its name says {mismatch(other)}")
    elif not math.isclose(rate, wanted, rel_tol=_TOLERANCE):
        raise Problem((), f"was recorded at {mismatch(rate)}")


def _compare_carriers(path: Path, metadata: Metadata, scene: Scene) -> None:
    carrier = scene.carrier_frequency
    stated = [capture[FREQUENCY] for capture in metadata["captures"] if capture.get(FREQUENCY)]
    if stated:
        other = next((found for found in stated if not math.isclose(found, carrier, rel_tol=_TOLERANCE)), None)
    else:
        other = _unmatched(carriers_in(path.name, scene.sample_rate), carrier)
    if other:
        text = f"was recorded at {other / 1e6:.9g} MHz{'' if stated else ', as its name says'}"
        warn(path, f"{text}, but the channel is for the scene's {carrier / 1e6:.9g} MHz")


def _unmatched(named: list[float], wanted: float) -> float | None:
    is_matched = any(math.isclose(value, wanted, rel_tol=_NAME_TOLERANCE) for value in named)
    return named[0] if named and not is_matched else None
