"""Reads a link's true frequency response over time."""

from dataclasses import dataclass

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray
from chanemu.channel.truth import Paths
from chanemu.stream.emulator import Emulator


@dataclass(frozen=True, eq=False)
class Sounding:
    times: FloatArray  # s
    frequencies: FloatArray  # Hz from the carrier
    response: ComplexArray  # (times, frequencies), between the first ports of the two nodes


def sound(emulator: Emulator, way: tuple[str, str], duration: float, steps: int = 800) -> Sounding:
    """Runs the emulator's clock on by `duration` seconds."""
    rate = emulator.scene.sample_rate
    samples = emulator.sample + np.unique(np.rint(np.linspace(0, max(duration * rate, 1), steps)).astype(np.int64))
    frequencies = np.linspace(-rate / 2, rate / 2, 257)
    rows = []
    for sample in samples:
        emulator.skip(int(sample) - emulator.sample)
        paths = emulator.paths(*way)
        rows.append(Paths(paths.delays, paths.gains[:1, :1]).frequency_response(frequencies)[0, 0])
    return Sounding(samples / rate, frequencies, np.array(rows))
