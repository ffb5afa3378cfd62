"""A satellite link's segment and flight, in the shape that costs the kernel least."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chanemu.arrays import ComplexArray, FloatArray
from chanemu.channel.segment import Instant, Segment
from chanemu.native import kernel


def centred(segment: Segment) -> tuple[Segment, float]:
    """With its rays' shifts about zero, and the cycles a sample that were taken out. A rotation takes no knots."""
    shifts = np.array([segment.first.doppler, segment.last.doppler])
    middle = float(shifts.min() + shifts.max()) / 2

    def shifted(instant: Instant) -> Instant:
        return replace(instant, doppler=instant.doppler - middle, make_coefficients=lambda: instant.coefficients)

    return replace(segment, first=shifted(segment.first), last=shifted(segment.last)), middle


def in_whole_vectors(
    first: ComplexArray, last: ComplexArray | None, phases: FloatArray, delays: FloatArray
) -> tuple[ComplexArray, ComplexArray | None, FloatArray, FloatArray]:
    """The kernel sums the rays of a vector of paths at once. So a few paths share their rays out among copies."""
    paths, rays = phases.shape[1:]
    if (copies := min(kernel.LANES // paths, rays)) < 2:
        return first, last, phases, delays

    def shared_out(array: NDArray[Any]) -> NDArray[Any]:
        padded = np.zeros((*array.shape[:-1], rays + -rays % copies), array.dtype)
        padded[..., :rays] = array
        return padded.reshape(*array.shape[:-2], paths * copies, -1)

    return shared_out(first), None if last is None else shared_out(last), shared_out(phases), delays.repeat(copies, 1)
