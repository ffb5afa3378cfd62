"""The knot rate: hands a segment to the kernel, with knots close enough to keep the promised accuracy."""

from dataclasses import dataclass

import numpy as np

from chanemu.native import kernel
from chanemu.stream.grid import LONGEST_STEP, knot_step
from chanemu.stream.plan_messages import Route, response_bytes
from chanemu.stream.ramps import Ramp
from chanemu.stream.segment import Segment, Silence

# For each accuracy, the most that any ray turns between knots. The kernel's chords then err by angle^2 / 16 at
# worst, which is 2 dB better than asked. At -80 dB it is 6 dB better, as the fractional delays add -83 dB.
KNOT_ANGLES = {-40: 0.354, -60: 0.112, -80: 0.028}

# The same for a stretch, over which the kernel takes the taps from a polynomial of 8 terms. That errs by
# 2 (angle / 4)^8 / 8! at worst, which is 26 dB better than asked.
STRETCH_ANGLES = {-40: 5.3, -60: 4.0, -80: 3.0}
_FEWEST_RAYS, _MOST_TAPS = 64, 1 << 19  # for a stretch to repay its work, and its memory

_MOST_KNOTS, _MOST_FACTORS = 4096, 1 << 19  # that are worked out at a time


@dataclass(frozen=True, eq=False)
class Responses:
    key: tuple[float, tuple[Ramp, ...], int]  # the gain, the ramps and the start that they were made for
    packed: bytes  # empty if there is no power
    end: int


@dataclass(frozen=True)
class Wiring:
    """How a link reaches the kernel."""

    routes: tuple[Route, ...]
    accuracy: int

    def responses(
        self, piece: Segment | Silence, gain: float, ramps: tuple[Ramp, ...], start: int, now: int
    ) -> Responses:
        """Where the knots stand does not depend on `now`, so neither chunks nor skips show in the output."""
        key, end = (gain, ramps, start), min([piece.end, *(ramp.end for ramp in ramps)])
        if isinstance(piece, Silence) or not gain or not self.routes:
            return Responses(key, b"", end)
        rate = piece.turn_rate + sum(ramp.turn_rate for ramp in ramps)
        spacing = knot_step(KNOT_ANGLES[self.accuracy] / rate) if rate else 0
        envelope = np.array([gain], complex)
        knots, factors = np.array([start]), None
        if spacing and (ramps or piece.modulation):
            size = piece.first.coefficients.size if piece.modulation else 1
            window = min(_MOST_KNOTS, max(_MOST_FACTORS // size, 4)) * spacing
            start, end = max(start, now // window * window), min(end, (now // window + 1) * window)
            knots = (np.arange(start // spacing, -(-end // spacing) + 1) * spacing).clip(start, end)
        for ramp in ramps:
            envelope = envelope * ramp.values(knots)
        if piece.modulation:
            factors = piece.modulation.factors(knots / piece.sample_rate, (spacing > 1) * spacing / piece.sample_rate)

        first = piece.coefficients_at(start)
        last = piece.coefficients_at(end) if piece.coefficients_change else None
        phases = piece.phase_polynomial(start)
        delays = np.array([piece.delays_at(start), piece.delays_at(end)])
        stretch = self._stretch(piece) if spacing else 0
        modulation = (factors.terms, np.column_stack([factors.pieces, factors.weights])) if factors else ()
        packed = response_bytes(
            start, end, spacing, stretch, self.routes, first, last, phases, delays, envelope, *modulation
        )
        return Responses(key, packed, end)

    def _stretch(self, segment: Segment) -> int:
        outputs, inputs, paths, rays = segment.first.coefficients.shape
        taps = outputs * inputs * (np.ptp(segment.last.delays) + kernel.SINC_TAPS)
        if segment.modulation or paths * rays < _FEWEST_RAYS or taps > _MOST_TAPS:
            return 0
        return int(STRETCH_ANGLES[self.accuracy] / max(segment.high_order_turn_rate, 1 / LONGEST_STEP))
