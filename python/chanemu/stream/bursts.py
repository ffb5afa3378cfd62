"""Sends bursts through an emulator whose clock runs on between them."""

import math
import warnings
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chanemu import limits
from chanemu.arrays import ComplexArray
from chanemu.channel.link import LiveLink
from chanemu.errors import ChanemuError, ChanemuWarning
from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.quantities import TIME
from chanemu.parsing.readers import quantity, whole_number
from chanemu.stream.access import live_links
from chanemu.stream.emulator import Emulator


class BurstSettings:
    """`tail` is in samples. `gap` is the silence before an untimed burst, and `start_time` the scene's time 0."""

    def __init__(self, tail: int, gap: float, start_time: float | None, length_tag: str | None = None) -> None:
        if not isinstance(length_tag, str | None):
            raise ChanemuError(f'length_tag = {shown(length_tag)} is not the name of a tag, such as "packet_len"')
        self.length_tag = length_tag
        try:
            self.tail: int = whole_number(0, 1 << 20).read_at("tail", tail)
            self.gap: float = quantity(TIME, 0, 1e6).read_at("gap", gap)
            seconds = None if start_time is None else quantity(TIME, 0, 1e12).read_at("start_time", start_time)
        except Problem as problem:
            raise ChanemuError(str(problem)) from None
        self.start_time = None if seconds is None else Fraction(seconds)


class _Hearing:
    """The outputs that hear a burst from the emulator's sample `start` on."""

    def __init__(self, rows: list[int], start: int) -> None:
        self.rows, self.start = rows, start
        self.waiting: ComplexArray = np.empty((len(rows), 0), np.complex64)

    def add(self, outputs: ComplexArray, first: int) -> None:
        self.waiting = np.hstack([self.waiting, outputs[self.rows, max(self.start - first, 0) :]])

    def later(self, rows: list[int], flight: int) -> "_Hearing":
        """Some of all outputs, which start that much later."""
        part = _Hearing(rows, self.start + flight)
        part.waiting = self.waiting[rows, flight:]
        return part

    def take(self, count: int) -> ComplexArray:
        taken, self.waiting = self.waiting[:, :count], self.waiting[:, count:]
        return taken


class _Arrival(NamedTuple):
    receiver: str
    flight: int  # samples
    first_path: int  # its delay, which includes the flight


def _arrival(receiver: str, live: LiveLink, now: int) -> _Arrival:
    rate = live.cursors[-1].segmenter.sample_rate
    flight = at_first = round(live.flight_time(now) * rate)
    if any(live.context.orbiting):  # whose range changes by whole samples during the flight
        flight = round(live.flight_time(now + flight) * rate)
    return _Arrival(receiver, flight, round(min(live.first_delays(now), default=at_first)) + flight - at_first)


class BurstFilter:
    """Call `begin`, `feed` any number of times, and `end`.

    The outputs of a burst, joined, start with its first sample and not `latency` later, and are `tail` samples longer.
    If the flight to a receiver would cut off the burst's end, that receiver hears it from its arrival on. After `end`,
    `flights` holds the samples that each output has waited for that. A burst that is fed in parts is held back for
    this decision only while it is shorter than the flight; a longer one keeps its delay.
    """

    def __init__(self, emulator: Emulator, settings: BurstSettings) -> None:
        self._emulator = emulator
        self.tail = settings.tail
        self._rate = Fraction(emulator.scene.sample_rate)
        self._gap = round(settings.gap * emulator.scene.sample_rate)
        self._origin = settings.start_time
        self._next_gap = 0  # the first burst waits for none
        self.flights = [0] * len(emulator.outputs)
        self._longest_flight = 0  # for which the channel stays busy after a burst
        self._hearing: list[_Hearing] = []
        self._arrivals: list[_Arrival] = []
        self._held_until = 0.0  # the length up to which the burst's outputs are held back
        self._length = self._padding = 0  # of the burst so far, and the zeros at its end
        self._has_warned_of_delay = False
        self._slip = 0
        self.late = 0

    def begin(self, time: Fraction | None, transmitter: str | None = None, is_whole: bool = False) -> int:
        """Returns the emulator's sample at which the burst starts. With a `transmitter`, the others are silent.

        If it `is_whole`, its outputs may all wait for `end`.
        """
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
        self._next_gap, self._length, self._padding = self._gap, 0, 0
        emulator = self._emulator
        self._arrivals = [
            _arrival(receiver, live, emulator.sample)
            for live in live_links(emulator)
            for sender, receiver in live.ways
            if transmitter in (None, sender) and not live.link.muted
        ]
        longest = max((each.flight for each in self._arrivals if each.flight > emulator.latency + self.tail), default=0)
        self._held_until = math.inf if is_whole else longest
        self._hearing = [_Hearing([*range(len(self.flights))], emulator.sample + emulator.latency)]
        return self._emulator.sample

    def is_next(self, time: Fraction) -> bool:
        """Whether that is the time of the present burst's next sample."""
        return self._origin is not None and self._sample_at(time) + self._slip == self._emulator.sample

    def feed(self, samples: ArrayLike) -> ComplexArray:
        count = self._stream(samples)
        sent = np.flatnonzero(np.atleast_2d(np.asarray(samples)).any(axis=0))
        self._length += count
        self._padding = count - 1 - int(sent[-1]) if len(sent) else self._padding + count
        return self._heard() if self._length > self._held_until else np.empty((len(self.flights), 0), np.complex64)

    def end(self) -> ComplexArray:
        emulator, length = self._emulator, self._length + self.tail
        self._settle_flights()
        free = emulator.sample + emulator.latency + self.tail + self._longest_flight
        for hearing in self._hearing:
            self._skip_to(hearing.start)
            self._stream(np.zeros((len(emulator.inputs), hearing.start + length - emulator.sample), np.complex64))
        self._skip_to(free)
        return self._heard()

    def _stream(self, samples: ArrayLike) -> int:
        first, outputs = self._emulator.sample, self._emulator.process(samples)
        for hearing in self._hearing:
            hearing.add(outputs, first)
        return outputs.shape[1]

    def _skip_to(self, sample: int) -> None:
        if sample > self._emulator.sample:
            self._emulator.skip(sample - self._emulator.sample)

    def _heard(self) -> ComplexArray:
        """As much as every output has."""
        outputs = np.empty((len(self.flights), min(each.waiting.shape[1] for each in self._hearing)), np.complex64)
        for hearing in self._hearing:
            outputs[hearing.rows] = hearing.take(outputs.shape[1])
        return outputs

    def _settle_flights(self) -> None:
        emulator = self._emulator
        room = emulator.latency + self.tail + self._padding  # for a delay that cuts off nothing
        far = [each for each in self._arrivals if each.flight > room and self._length <= self._held_until]
        nearest: dict[str, int] = {}
        for receiver, flight, _ in self._arrivals:
            nearest[receiver] = min(flight, nearest.get(receiver, flight))
        waits = {each.receiver: each.flight for each in far if each.flight == nearest[each.receiver]}
        self.flights = [waits.get(receiver, 0) for receiver, _ in emulator.outputs]
        self._longest_flight = max((each.flight for each in far), default=0)
        (everyone,) = self._hearing
        self._hearing = [
            everyone.later([row for row, own in enumerate(self.flights) if own == flight], flight)
            for flight in sorted({*self.flights})
        ]
        for receiver, _, first_path in self._arrivals:
            if (delay := first_path - waits.get(receiver, 0)) > room and not self._has_warned_of_delay:
                self._has_warned_of_delay = True
                message = (
                    f"a link's first path reaches {shown(receiver)} {delay} samples late, so a packet loses its end, "
                    f"and may hold samples of the one before; set tail to {delay} or more"
                )
                warnings.warn(message, ChanemuWarning, stacklevel=1)

    def _sample_at(self, time: Fraction) -> int:
        assert self._origin is not None
        return round((time - self._origin) * self._rate)

    def _note_late(self) -> None:
        self.late += 1
        if self.late == 1:
            silence = self._emulator.latency + self.tail + self._longest_flight
            warnings.warn(
                f"a burst's tx_time is {self._slip} samples before the channel's clock, so it meets the channel that "
                f"much later; leave {silence} samples or more between bursts",
                ChanemuWarning,
                stacklevel=1,
            )
