"""The time that a signal takes between moving nodes, each of which is where it was as the signal passed it."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from chanemu.arrays import FloatArray
from chanemu.propagation.geometry import SPEED_OF_LIGHT

_ROUNDS = 3  # each leaves v/c of the error: micrometres after these


class Track(Protocol):
    def value_at(self, time: float) -> FloatArray: ...

    def rate_at(self, time: float) -> FloatArray: ...


class Passage(NamedTuple):
    """Of a signal that arrives at one time. The rates are against that time."""

    delay: float  # s
    stretch: float  # the delay's rate
    cycles: float  # the carrier's phase
    shift: float  # Hz, the phase's rate


def passage(tracks: Sequence[Track], carriers: Sequence[float], arrival: float) -> Passage:
    """`tracks` lead back from the receiver to the transmitter, with one of `carriers` between each two."""
    delay = stretch = cycles = shift = 0.0
    for receiver, sender, carrier in zip(tracks, tracks[1:], carriers, strict=False):
        seconds, rate = _hop(receiver, sender, arrival - delay)
        rate *= 1 - stretch
        delay, stretch = delay + seconds, stretch + rate
        cycles, shift = cycles - carrier * seconds, shift - carrier * rate
    return Passage(delay, stretch, cycles, shift)


def _hop(receiver: Track, sender: Track, arrival: float) -> tuple[float, float]:
    """Solves c t = |receiver(arrival) - sender(arrival - t)|. Returns t and its rate."""
    here, seconds = receiver.value_at(arrival), 0.0
    for _ in range(_ROUNDS):
        line = here - sender.value_at(arrival - seconds)
        length = math.hypot(*line.tolist())
        seconds = length / SPEED_OF_LIGHT
    if not length:
        return 0.0, 0.0
    fleeing = float(line.dot(receiver.rate_at(arrival))) / length
    chasing = float(line.dot(sender.rate_at(arrival - seconds))) / length
    return seconds, (fleeing - chasing) / (SPEED_OF_LIGHT - chasing)
