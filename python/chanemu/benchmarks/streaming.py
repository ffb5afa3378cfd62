"""Contenders outside a flowgraph."""

import math
import time
from collections.abc import Callable

import numpy as np

from chanemu.benchmarks.contenders import Timing
from chanemu.benchmarks.measuring import Run
from chanemu.scene.loading import Scene
from chanemu.stream.access import process_into
from chanemu.stream.emulator import Emulator

CHUNK = 1 << 16  # as a flowgraph hands to the block


def repeating(step: Callable[[], object], samples_a_step: int, whole: int = 1) -> Run:
    """A run is a multiple of `whole` samples."""

    def run(samples: int) -> Timing:
        steps = math.ceil(math.ceil(samples / whole) * whole / samples_a_step)
        cpu, wall = time.process_time(), time.perf_counter()
        for _ in range(steps):
            step()
        return Timing(steps * samples_a_step, time.process_time() - cpu, time.perf_counter() - wall)

    return run


def chunk_step(emulator: Emulator, chunk: int = CHUNK) -> Callable[[], None]:
    inputs, outputs = (
        list(np.ones((len(ports), chunk), np.complex64)) for ports in (emulator.inputs, emulator.outputs)
    )
    return lambda: process_into(emulator, inputs, outputs, chunk)


def streaming(scene: Scene, chunk: int = CHUNK, whole: int = 1) -> Run:
    return repeating(chunk_step(Emulator(scene), chunk), chunk, whole)
