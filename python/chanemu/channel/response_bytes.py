"""A response as the streamer reads it: 8-byte words in the machine's order. planner/messages.py sends it."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray


class Route(NamedTuple):
    """Where one direction of a link meets the emulator's ports."""

    first_input: int
    first_output: int
    reverse: bool
    amplitude: float  # of the transmitter's power


def response_bytes(
    start: int,
    end: int,
    spacing: int,  # of the knots; 0 if nothing changes
    polynomial_span: int,  # samples over which a polynomial follows the taps; 0 to sum the rays at every knot
    routes: Sequence[Route],
    first_coefficients: ComplexArray,  # (outputs, inputs, paths, rays) of the forward direction, at `start`
    last_coefficients: ComplexArray | None,  # at `end`, if they differ
    phases: FloatArray,  # (3, paths, rays): a polynomial in samples since `start`, giving cycles
    delays: FloatArray,  # (2, paths): samples, at `start` and at `end`
    envelope: ComplexArray,  # a factor for each knot, or one for all
    # Further factors for each knot, as a weighted sum of the four terms of one piece:
    terms: ComplexArray | None = None,  # (pieces, 4, outputs, inputs, paths)
    mixtures: FloatArray | None = None,  # (knots, 5): the piece's number, and the weights
    # Added to every path's, as cubics in the samples since `start`:
    common_delay: Sequence[float] | None = None,
    common_phase: Sequence[float] | None = None,
) -> bytes:
    counts = [0 if each is None else len(each) for each in (envelope, terms, mixtures, routes)]
    given = (last_coefficients is not None) + 2 * (common_delay is not None) + 4 * (common_phase is not None)
    parts = [struct.pack("13q", start, end, spacing, polynomial_span, *first_coefficients.shape, given, *counts)]
    parts += [struct.pack("qqqd", *route) for route in routes]
    arrays = (
        first_coefficients,
        last_coefficients,
        phases,
        delays,
        envelope,
        terms,
        mixtures,
        common_delay,
        common_phase,
    )
    kinds = "c8", "c8", "f8", "f8", "c8", "c8", "f8", "f8", "f8"
    parts += [np.asarray(each, kind).tobytes() for each, kind in zip(arrays, kinds, strict=True) if each is not None]
    return b"".join(parts)
