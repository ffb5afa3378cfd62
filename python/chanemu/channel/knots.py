"""The knot rate: hands a segment to the kernel, with knots close enough to keep the promised accuracy."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from chanemu.channel.common_parts import centred, in_whole_vectors
from chanemu.channel.flight import Flight
from chanemu.channel.grid import LONGEST_STEP, knot_step
from chanemu.channel.ramps import Ramp
from chanemu.channel.response_bytes import Route, response_bytes
from chanemu.channel.segment import AnySegment, Segment, SilentSegment
from chanemu.native import kernel

# For each accuracy, the most that any ray turns between knots. The kernel's chords then err by angle^2 / 16 at
# worst, which is 2 dB better than asked. At -80 dB it is 6 dB better, as the fractional delays add -83 dB.
KNOT_ANGLES = {-40: 0.354, -60: 0.112, -80: 0.028}

# The same for a span over which the kernel takes the taps from one polynomial of 8 terms. That errs by
# 2 (angle / 4)^8 / 8! at worst, which is 26 dB better than asked.
POLYNOMIAL_ANGLES = {-40: 5.3, -60: 4.0, -80: 3.0}
_FEWEST_RAYS, _MOST_TAPS = 64, 1 << 19  # for a polynomial to repay its work, and its memory

_MOST_KNOTS, _MOST_FACTORS = 4096, 1 << 19  # that are worked out at a time


@dataclass(frozen=True, eq=False)
class Responses:
    key: tuple[float, tuple[Ramp, ...], int]  # the gain, the ramps and the start that they were made for
    packed: bytes  # empty if there is no power
    end: int


@dataclass(frozen=True)
class ResponseMaker:
    """Makes a link's responses, for the ports that it joins and the scene's accuracy."""

    routes: tuple[Route, ...]
    accuracy: int

    def responses(
        self, segment: AnySegment, gain: float, ramps: tuple[Ramp, ...], start: int, now: int, flight: Flight | None
    ) -> Responses:
        """Where the knots stand does not depend on `now`, so neither chunks nor skips show in the output."""
        key, end = (gain, ramps, start), min([segment.end, *(ramp.end for ramp in ramps)])
        if flight:
            end = min(end, flight.end)
        if isinstance(segment, SilentSegment) or not gain or not self.routes:
            return Responses(key, b"", end)
        middle = 0.0
        if flight and flight.phase.changes:
            segment, middle = centred(segment)
        rate = segment.turn_rate + sum(ramp.turn_rate for ramp in ramps)
        if flight:  # no chord correction halves a glide's error, as it does a ray's
            rate = math.hypot(rate + flight.glide_rate, flight.glide_rate)
        spacing = knot_step(KNOT_ANGLES[self.accuracy] / rate) if rate else 0
        envelope = np.array([gain], complex)
        knots, factors = np.array([start]), None
        if spacing and (ramps or segment.modulation):
            size = segment.first.coefficients.size if segment.modulation else 1
            window = min(_MOST_KNOTS, max(_MOST_FACTORS // size, 4)) * spacing
            start, end = max(start, now // window * window), min(end, (now // window + 1) * window)
            knots = (np.arange(start // spacing, -(-end // spacing) + 1) * spacing).clip(start, end)
        for ramp in ramps:
            envelope = envelope * ramp.values(knots)
        if segment.modulation:
            factors = segment.modulation.factors(
                knots / segment.sample_rate, (spacing > 1) * spacing / segment.sample_rate
            )

        first = segment.coefficients_at(start)
        last = segment.coefficients_at(end) if segment.coefficients_change else None
        phases = segment.phase_polynomial(start)
        delays = np.array([segment.delays_at(start), segment.delays_at(end)])
        polynomial_span = self._polynomial_span(segment) if spacing else 0
        extras: dict[str, Any] = {}
        if factors:
            extras = {"terms": factors.terms, "mixtures": np.column_stack([factors.pieces, factors.weights])}
        if flight:  # whose delay and phase go into the paths' own while they stand still
            if flight.delay.changes:
                extras["common_delay"], polynomial_span = flight.delay.since(start - flight.start), 0
            else:
                delays += flight.delay.value
            if flight.phase.changes:
                flight.warn_if_aliased()
                taken_out = middle * (start - segment.start), middle, 0, 0
                extras["common_phase"] = np.add(flight.phase.since(start - flight.start), taken_out)
            else:
                phases[0] += flight.phase.value
            if not factors and not polynomial_span:
                first, last, phases, delays = in_whole_vectors(first, last, phases, delays)
        packed = response_bytes(
            start, end, spacing, polynomial_span, self.routes, first, last, phases, delays, envelope, **extras
        )
        return Responses(key, packed, end)

    def _polynomial_span(self, segment: Segment) -> int:
        outputs, inputs, paths, rays = segment.first.coefficients.shape
        taps = outputs * inputs * (np.ptp(segment.last.delays) + kernel.SINC_TAPS)
        if segment.modulation or paths * rays < _FEWEST_RAYS or taps > _MOST_TAPS:
            return 0
        return int(POLYNOMIAL_ANGLES[self.accuracy] / max(segment.high_order_turn_rate, 1 / LONGEST_STEP))
