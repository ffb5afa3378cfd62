"""The delay and the carrier phase that all paths of a satellite link share. Both come from one range."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

from chanemu.channel.grid import grid_step, next_multiple
from chanemu.channel.segment import BAND_EDGE
from chanemu.propagation.geometry import time_to_cover
from chanemu.propagation.light_time import Passage, passage
from chanemu.scene.curves import Leg
from chanemu.scene.delay_lines import DelayLine, Warn
from chanemu.scene.motion import Motion

# Within these, a cubic follows the range from a low orbit to some micrometres.
_LONGEST_PIECE, _SHORTEST_PIECE = 0.5, 1e-3  # s
_WIDEST_TURN = 0.02  # rad, of the line between the ends


class Cubic(NamedTuple):
    """In rising powers of the samples since some start."""

    value: float
    slope: float = 0.0
    square: float = 0.0
    cube: float = 0.0

    @classmethod
    def joining(cls, value: float, change: float, slopes: tuple[float, float], length: int) -> Self:
        """Hermite's: it has those slopes at its ends."""
        (first, last), mean = slopes, change / length
        return cls(value, first, (3 * mean - 2 * first - last) / length, (first + last - 2 * mean) / length**2)

    @property
    def changes(self) -> bool:
        return any(self[1:])

    def since(self, elapsed: int) -> "Cubic":
        value, slope, square, cube = self
        return Cubic(
            value + elapsed * (slope + elapsed * (square + elapsed * cube)),
            slope + elapsed * (2 * square + 3 * elapsed * cube),
            square + 3 * elapsed * cube,
            cube,
        )

    def steepest(self, length: int) -> float:
        """A bound on the slope's size."""
        return max(abs(self.slope), abs(self.slope + self.square * length), abs(self.since(length).slope))

    def sharpest(self, length: int) -> float:
        """The greatest size of the second derivative."""
        return 2 * max(abs(self.square), abs(self.since(length).square))


class Removal(NamedTuple):
    """What the satellite takes away for a reference point."""

    point: Leg
    of_doppler: bool
    remaining_delay: float | None  # None if the delay stays


@dataclass(frozen=True, eq=False)
class FlightPath:
    """One direction of a link, from the transmitter through any satellite to the receiver."""

    line: DelayLine
    carrier: float
    receiver: int  # which of the link's ends
    satellite: int
    has_delay: bool
    first_cycles: float  # of the distance at time 0, which a direct ray has in its coefficient
    external_delay: float
    warn_once: Warn
    gateway: Leg | None = None
    feeder_carrier: float = 0.0  # 0 if the gateway removes the feeder link's shift
    removal: Removal | None = None

    def passage_at(self, sample: int, ends: list[Leg]) -> Passage:
        """The output's sample reaches the air the external delay later, and has the range of that time."""
        time = sample / self.line.sample_rate + self.external_delay
        own = self._passage(ends, time)
        if self.removal:
            point, of_doppler, remaining = self.removal
            there = self._passage([end if at == self.satellite else point for at, end in enumerate(ends)], time)
            if of_doppler:
                own = own._replace(cycles=own.cycles - there.cycles, shift=own.shift - there.shift)
            if remaining is not None:
                own = own._replace(delay=own.delay - there.delay + remaining, stretch=own.stretch - there.stretch)
        return own

    def _passage(self, ends: list[Leg], time: float) -> Passage:
        receiver, sender = ends[self.receiver], ends[1 - self.receiver]
        if not self.gateway:
            return passage((receiver, sender), (self.carrier,), time)
        if self.receiver == self.satellite:
            return passage((self.gateway, receiver, sender), (self.feeder_carrier, self.carrier), time)
        return passage((receiver, sender, self.gateway), (self.carrier, self.feeder_carrier), time)

    def flight(
        self, motions: tuple[Motion, Motion], start: int, reached: tuple[float, float] | None = None
    ) -> "Flight":
        """`reached` is the delay in samples and the phase, to go on from.

        A transmitter's earlier place is found along its present manoeuvre. So a new one would move the range by the
        change of speed times the time of flight, and only what changes from here on is taken from it.
        """
        rate = self.line.sample_rate
        ends = [motion.track.leg((start + 0.5) / rate) for motion in motions]
        end = self._end_of_piece(ends, start)
        first, last = self.passage_at(start, ends), self.passage_at(end, ends)
        samples, cycles = reached or (first.delay * rate, first.cycles + self.first_cycles)
        shifts, length = (first.shift / rate, last.shift / rate), end - start
        phase = Cubic.joining(cycles - round(cycles), last.cycles - first.cycles, shifts, length)
        whole = Cubic.joining(samples, (last.delay - first.delay) * rate, (first.stretch, last.stretch), length)
        return Flight(self, motions, start, end, whole, self._applied(whole, length), phase)

    def _applied(self, whole: Cubic, length: int) -> Cubic:
        """The part of the delay that is the emulator's. It is straight where the delay line holds it back."""
        if not self.has_delay:
            return Cubic(0.0)
        rate, external = self.line.sample_rate, self.external_delay
        wanted = [whole.since(elapsed).value / rate for elapsed in (0, length)]
        first, last = held = [self.line.held(seconds, external, self.warn_once) for seconds in wanted]
        if held == [seconds - external for seconds in wanted]:
            return whole._replace(value=first * rate)
        return Cubic(first * rate, (last - first) * rate / length)

    def _end_of_piece(self, ends: list[Leg], start: int) -> int:
        rate = self.line.sample_rate
        first, second, time = *ends, start / rate
        seconds = math.inf
        if not (first.rests and second.rests):
            distance = math.dist(first.value_at(time), second.value_at(time))
            turning = time_to_cover(_WIDEST_TURN * distance, math.dist(first.rate_at(time), second.rate_at(time)))
            seconds = max(min(_LONGEST_PIECE, turning, first.longest_step, second.longest_step), _SHORTEST_PIECE)
        end, manoeuvre_end = next_multiple(start, grid_step(seconds * rate)), min(first.end, second.end) * rate
        return max(round(manoeuvre_end), start + 1) if manoeuvre_end < end else end


@dataclass(frozen=True, eq=False)
class Flight:
    """A piece of time in which the common delay and phase are cubics. It depends only on the piece before."""

    path: FlightPath
    motions: tuple[Motion, Motion]
    start: int
    end: int
    whole_delay: Cubic  # samples
    delay: Cubic  # what the emulator adds of that
    phase: Cubic  # cycles

    @property
    def glide_rate(self) -> float:
        """Radians a sample, as a Segment's turn rate."""
        length = self.end - self.start
        glide, sweep = BAND_EDGE * self.delay.steepest(length), math.sqrt(BAND_EDGE * self.delay.sharpest(length))
        return math.hypot(glide, sweep)

    @property
    def turn_rate(self) -> float:
        return self.glide_rate + 2 * math.pi * self.phase.steepest(self.end - self.start)

    def delay_at(self, sample: int) -> float:
        return max(self.delay.since(sample - self.start).value, 0.0)

    def cycles_at(self, sample: int) -> float:
        return self.phase.since(sample - self.start).value

    def shift_at(self, sample: int) -> float:
        """In Hz."""
        return self.phase.since(sample - self.start).slope * self.path.line.sample_rate

    def warn_if_aliased(self) -> None:
        if self.phase.steepest(self.end - self.start) > 0.5:
            message = (
                f"the Doppler shift of {self.path.line.link} exceeds half the sample rate, so the signal wraps round "
                "the band; raise sample_rate, or remove the shift with a reference_point"
            )
            self.path.warn_once("aliased shift", message)

    def advanced(self, sample: int) -> "Flight":
        flight = self
        while flight.end <= sample:
            flight = flight.steered(flight.motions, flight.end)
        return flight

    def steered(self, motions: tuple[Motion, Motion], sample: int) -> "Flight":
        reached = self.whole_delay.since(sample - self.start).value, self.cycles_at(sample)
        return self.path.flight(motions, sample, reached)
