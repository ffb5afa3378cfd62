"""A long stream under random commands, and whether anything has degraded by its end."""

import warnings
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from chanemu.benchmarks.memory import resident_megabytes
from chanemu.benchmarks.soak_flowgraph import soaked
from chanemu.benchmarks.soak_scene import TONE_PERIOD, Command, random_commands, settled_error_db, soak_scene, tones
from chanemu.blocks import channel
from chanemu.errors import ChanemuWarning

_COMMANDS_A_SECOND = 2
_WARM_UP = 0.25  # of the run, in which the fields are made and the caches fill
# MB. The planner and the streamer each hold the plan, which takes up to 25 MB as its lead over the stream varies.
_MOST_GROWTH = 30 + 2 * 25
_MOST_DRIFT = 3  # dB


@dataclass(frozen=True)
class Soak:
    samples: int
    received: int
    not_finite: int
    commands: int
    misjudged: list[Command]
    warm_megabytes: float  # the peak in the first quarter, with the planner's
    peak_megabytes: float
    first_error_db: float
    last_error_db: float

    @property
    def has_passed(self) -> bool:
        is_whole = self.received == self.samples and not (self.not_finite or self.misjudged)
        is_accurate = self.last_error_db < min(self.first_error_db + _MOST_DRIFT, -60)
        return is_whole and is_accurate and self.peak_megabytes - self.warm_megabytes < _MOST_GROWTH


def run_soak(sample_rate: float, samples: int, seed: int, advance: Callable[[float], None]) -> Soak:
    """`advance` gets each further share of the run that is done."""
    interval, commands = round(sample_rate / _COMMANDS_A_SECOND), random_commands(seed)
    megabytes: list[float] = []
    misjudged: list[Command] = []

    def tick() -> None:
        command, good = next(commands)
        if block.command(command)["ok"] != good:
            misjudged.append(command)
        megabytes.append(resident_megabytes() + resident_megabytes(block.emulator.planner_pid))
        advance(interval / samples)

    # The terminal strays from the laws' ranges.
    with (
        warnings.catch_warnings(action="ignore", category=ChanemuWarning),
        closing(channel(soak_scene(sample_rate, seed))) as block,
    ):
        first_error = settled_error_db(block.emulator)
        counts = soaked(block, tones(2, 0, 400 * TONE_PERIOD), samples, interval, tick)
        last_error = settled_error_db(block.emulator)
    warm = max(megabytes[: max(round(_WARM_UP * len(megabytes)), 1)])
    return Soak(samples, *counts, len(megabytes), misjudged, warm, max(megabytes), first_error, last_error)
