"""The knot rate: hands a segment to the kernel, with knots close enough to keep the -60 dB promise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chanemu.arrays import ComplexArray
from chanemu.native import kernel
from chanemu.stream.grid import grid_step
from chanemu.stream.ramps import Ramp
from chanemu.stream.segment import Segment

# The most that any ray turns between knots. The kernel's chords then err by angle^2 / 16 at worst,
# which is -62 dB, and by -65 dB on average.
KNOT_ANGLE = 0.112

_RAMP_KNOTS = 4096  # the most that are worked out at a time


@dataclass(frozen=True)
class Route:
    """Where one direction of a link meets the emulator's ports."""

    first_input: int
    first_output: int
    reverse: bool


@dataclass(frozen=True)
class Responses:
    natives: list["kernel.Response"]
    end: int


def responses(
    variant: str,
    routes: Sequence[Route],
    segment: Segment,
    gain: float,
    ramps: Sequence[Ramp],
    since: int,
    now: int,
) -> Responses:
    """The kernel's form of the segment times the gain and the ramps, which last changed at `since`.

    Where the knots stand does not depend on `now`, so neither chunks nor skips show in the output.
    """
    rate = segment.turn_rate + sum(ramp.turn_rate for ramp in ramps)
    spacing = grid_step(KNOT_ANGLE / rate) if rate else 0
    start, end = max(segment.start, since), min([segment.end, *(ramp.end for ramp in ramps)])
    envelope = np.array([gain], complex)
    if ramps:
        window = _RAMP_KNOTS * spacing
        start, end = max(start, now // window * window), min(end, (now // window + 1) * window)
        knots = np.arange(start // spacing, -(-end // spacing) + 1) * spacing
        envelope = gain * np.prod([ramp.values(knots.clip(start, end)) for ramp in ramps], axis=0)

    first = segment.coefficients_at(start)
    last = segment.coefficients_at(end) if segment.coefficients_change else None
    phases = segment.phase_polynomial(start)
    delays = np.array([segment.delays_at(start), segment.delays_at(end)])
    natives = [
        kernel.response(
            variant,
            start,
            end,
            spacing,
            route.first_input,
            route.first_output,
            _facing(first, route),
            None if last is None else _facing(last, route),
            phases,
            delays,
            envelope.astype(np.complex64),
        )
        for route in routes
    ]
    return Responses(natives, end)


def _facing(coefficients: ComplexArray, route: Route) -> ComplexArray:
    return np.ascontiguousarray(coefficients.swapaxes(0, 1) if route.reverse else coefficients, np.complex64)
