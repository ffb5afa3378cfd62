"""A link's paths or frequency responses over time, as arrays and as files."""

import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chanemu import limits
from chanemu.channel.link import LiveLink
from chanemu.channel.truth import Paths
from chanemu.errors import ChanemuWarning, RecordingError
from chanemu.files import replacing
from chanemu.parsing.text import json_text
from chanemu.profiles.recorded_channels import FORMAT_VERSION, RecordedChannel
from chanemu.scene.links import Link
from chanemu.scene.loading import Scene
from chanemu.scene.memory_check import unstreamed
from chanemu.stream.access import live_links
from chanemu.stream.emulator import Emulator

Arrays = dict[str, NDArray[Any]]

LAYOUTS = ("paths", "sionna", "response")

_SNAPSHOTS_A_CYCLE = 16
_FEWEST_SNAPSHOTS = 64


def fitting_rate(scene: Scene, link: Link, duration: float) -> float:
    """Snapshots a second that follow the link's fastest change."""
    emulator, fastest = Emulator(unstreamed(scene)), 0.0
    for sample in map(int, np.linspace(0, duration * scene.sample_rate, _FEWEST_SNAPSHOTS)):
        emulator.skip(sample - emulator.sample)
        fastest = max(fastest, _live(emulator, link).turn_rate(sample))
    return max(_SNAPSHOTS_A_CYCLE * fastest * scene.sample_rate / (2 * math.pi), _FEWEST_SNAPSHOTS / duration)


def record(scene: Scene, link: Link, duration: float, rate: float, report: Callable[[float], None]) -> RecordedChannel:
    """From the link's first node to its second. Each state and each side of a cross-fade has paths of its own."""
    step = max(round(scene.sample_rate / rate), 1)
    count = math.ceil(duration * scene.sample_rate / step) + 1
    emulator = Emulator(unstreamed(scene))
    amplitude = 10 ** (scene.nodes[link.ways[0][0]].port_power_dbm / 20)
    if abs(shift := _live(emulator, link).common_shift(0)) > scene.sample_rate / step / 2:
        message = (
            f"{scene.sample_rate / step:g} snapshots a second cannot follow the common Doppler shift of {link.name}, "
            f"which is {shift:.0f} Hz; raise --rate, or remove the shift with a reference_point"
        )
        warnings.warn(message, ChanemuWarning, stacklevel=1)
    parts: dict[object, tuple[NDArray[Any], NDArray[Any]]] = {}
    for index in range(count):
        emulator.skip(index * step - emulator.sample)
        for cursor, paths in _live(emulator, link).parts(emulator.sample).items():
            if cursor not in parts:
                _check_size(count * paths.gains.size + sum(gains.size for _, gains in parts.values()))
                parts[cursor] = np.full((count, len(paths.delays)), np.nan), np.zeros((count, *paths.gains.shape), "c8")
            parts[cursor][0][index], parts[cursor][1][index] = paths.delays, amplitude * paths.gains
        report(index / count)
    for delays, _ in parts.values():  # while they are silent, paths keep their nearest delay
        known = np.flatnonzero(np.isfinite(delays[:, 0]))
        delays[:] = np.transpose([np.interp(range(count), known, column[known]) for column in delays.T])
    delays, gains = (np.concatenate(each, axis=-1) for each in zip(*parts.values(), strict=True))
    return RecordedChannel(np.arange(count) * step / scene.sample_rate, delays, gains)


def _live(emulator: Emulator, link: Link) -> LiveLink:
    return next(live for live in live_links(emulator) if live.link.name == link.name)


def _check_size(values: int) -> None:
    if values > limits.RECORDED_VALUES:
        text = f"the export would hold {values} values, and the limit is {limits.RECORDED_VALUES}"
        raise RecordingError(f"{text}; shorten --duration, or lower --rate")


def as_arrays(recording: RecordedChannel, scene: Scene, layout: str, bins: int) -> Arrays:
    times, delays, gains = recording.times, recording.delays, recording.gains
    steady = np.ptp(delays, axis=0).max() < 1e-15
    arrays: dict[str, Any] = {"version": FORMAT_VERSION, "scene": json_text(scene.to_dict())}
    if layout == "paths":
        arrays |= {"times": times, "delays": delays[0] if steady else delays, "gains": gains}
    elif layout == "response":
        _check_size(gains[..., 0].size * bins)
        frequencies = np.fft.fftshift(np.fft.fftfreq(bins, 1 / scene.sample_rate))
        responses = [
            Paths(*each).frequency_response(frequencies).astype("c8") for each in zip(delays, gains, strict=True)
        ]
        arrays |= {"times": times, "frequencies": frequencies, "response": responses}
    elif steady:
        a = np.moveaxis(gains, 0, -1)[None, None, :, None]
        arrays |= {"a": a, "tau": delays[:1, None, None], "sampling_frequency": 1 / times[1]}
    else:
        raise RecordingError("this link's delays change, which Sionna's layout cannot hold; use --layout paths")
    return {name: np.asarray(value) for name, value in arrays.items()}


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in (".npz", ".mat"):
        raise RecordingError(f"{path}: end the name with .npz or .mat")


def save(arrays: Arrays, path: Path) -> None:
    from scipy.io import savemat

    with replacing(path) as temporary, temporary.open("wb") as file:
        savemat(file, arrays) if path.suffix.lower() == ".mat" else np.savez(file, **arrays)  # type: ignore[arg-type]
