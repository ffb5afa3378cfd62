"""What the planner gathers for one listener between two of its reports."""

from dataclasses import dataclass, field

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.channel.grid import next_multiple
from chanemu.planner.messages import Reading


@dataclass(eq=False)
class Watcher:
    interval: int  # samples
    bins: int
    start: int  # the first sample that it meters
    due: int = 0
    samples: int = 0  # streamed since the last report
    busy_seconds: float = 0.0
    least_margin: int = 0
    waits: int = 0
    meters: FloatArray = field(default_factory=lambda: np.zeros((1, 3)))  # energy, peak and clips of each port

    def __post_init__(self) -> None:
        self.start_interval(self.start)

    def add(self, reading: Reading) -> None:
        if reading.first < self.start:
            return
        peaks = np.maximum(self.meters[:, 1], reading.meters[:, 1])
        self.meters = self.meters + reading.meters
        self.meters[:, 1] = peaks
        self.least_margin = min(self.least_margin, reading.least_margin) if self.samples else reading.least_margin
        self.samples += reading.samples
        self.busy_seconds += reading.busy_seconds
        self.waits = reading.waits

    def start_interval(self, now: int) -> None:
        self.due = next_multiple(now, self.interval)
        self.samples, self.busy_seconds = 0, 0.0
        self.meters = np.where([False, False, True], self.meters, 0)  # clips add up from the start
