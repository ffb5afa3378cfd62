"""Sends bursts through an emulator whose clock runs on between them."""

import warnings
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from chanemu import limits
from chanemu.arrays import ComplexArray
from chanemu.errors import ChanemuError, ChanemuWarning
from chanemu.parsing.problems import Problem
from chanemu.parsing.quantities import TIME
from chanemu.parsing.readers import quantity, whole_number
from chanemu.stream.emulator import Emulator


class BurstSettings:
    """`tail` is in samples. `gap` is the silence before an untimed burst, and `start_time` the scene's time 0."""

    def __init__(self, tail: int, gap: float, start_time: float | None) -> None:
        try:
            self.tail: int = whole_number(0, 1 << 20).read_at("tail", tail)
            self.gap: float = quantity(TIME, 0, 1e6).read_at("gap", gap)
            seconds = None if start_time is None else quantity(TIME, 0, 1e12).read_at("start_time", start_time)
        except Problem as problem:
            raise ChanemuError(str(problem)) from None
        self.start_time = None if seconds is None else Fraction(seconds)


class BurstFilter:
    """Call `begin`, `feed` any number of times, and `end`.

    The outputs of a burst, joined, start with its first sample and not `latency` later, and are `tail` samples longer.
    """

    def __init__(self, emulator: Emulator, settings: BurstSettings) -> None:
        self._emulator = emulator
        self.tail = settings.tail
        self._rate = Fraction(emulator.scene.sample_rate)
        self._gap = round(settings.gap * emulator.scene.sample_rate)
        self._origin = settings.start_time
        self._next_gap = 0  # the first burst waits for none
        self._delayed = 0  # outputs still to come from before the burst
        self._slip = 0
        self.late = 0

    def begin(self, time: Fraction | None) -> int:
        """Returns the emulator's sample at which the burst starts."""
        now = self._emulator.sample
        if time is None:
            wanted = now + self._next_gap
        else:
            if self._origin is None:
                self._origin = time - (now + self._next_gap) / self._rate
            wanted = self._sample_at(time)
        if wanted > limits.LAST_SAMPLE // 2:
            raise ChanemuError(
                f"a burst at {float(wanted / self._rate):g} s of the scene's time is beyond the clock's range; "
                "check its tx_time, and start_time"
            )
        self._slip = max(now - wanted, 0)
        if self._slip:
            self._note_late()
        self._emulator.skip(wanted + self._slip - now)
        self._next_gap, self._delayed = self._gap, self._emulator.latency
        return self._emulator.sample

    def is_next(self, time: Fraction) -> bool:
        """Whether that is the time of the present burst's next sample."""
        return self._origin is not None and self._sample_at(time) + self._slip == self._emulator.sample

    def feed(self, samples: ArrayLike) -> ComplexArray:
        outputs = self._emulator.process(samples)
        early = min(self._delayed, outputs.shape[1])
        self._delayed -= early
        return outputs[:, early:]

    def end(self) -> ComplexArray:
        return self.feed(np.zeros((len(self._emulator.inputs), self._emulator.latency + self.tail), np.complex64))

    def _sample_at(self, time: Fraction) -> int:
        assert self._origin is not None
        return round((time - self._origin) * self._rate)

    def _note_late(self) -> None:
        self.late += 1
        if self.late == 1:
            warnings.warn(
                f"a burst's tx_time is {self._slip} samples before the channel's clock, so it meets the channel that "
                f"much later; leave {self._emulator.latency + self.tail} samples or more between bursts",
                ChanemuWarning,
                stacklevel=1,
            )
