"""Ties the phase of a ray whose length is known, such as the direct ray, to that length.

A segment takes the Doppler shift as linear in time. Its integral misses the change of length a little, and on a long
drive all the misses have one sign.
"""

import math
from dataclasses import replace

from chanemu.channel.segment import Instant, Segment
from chanemu.profiles.model import Model
from chanemu.propagation.geometry import Ends

# Both in cycles. A drift within the first is left alone, so that most segments cost nothing more.
_SLACK = 0.02 / (2 * math.pi)
_LARGEST_MISS = 0.03 / (2 * math.pi)  # of one segment
_LARGEST_EXACT_MISS = 0.002 / (2 * math.pi)  # for a model that is tied exactly, which has no slack
_ROUNDING = 1e-7


def bends_too_much(model: Model, start: Ends, end: Ends) -> bool:
    """Whether the ray's Doppler shift is too far from linear between two instants."""
    first = model.first_ray_length(start)
    if not first or not (last := model.first_ray_length(end)):
        return False
    largest = _LARGEST_EXACT_MISS if model.is_tied_exactly else _LARGEST_MISS
    growth = (first.rate + last.rate) / 2 * (end.time - start.time)
    return abs(last.wavelengths - first.wavelengths - growth) > largest


def tied(segment: Segment, model: Model, anchor: float) -> Segment:
    """With the least constant added to the ray's Doppler shift that ends it near its phase: `anchor` less its length.

    The constant is at most twice what the segment's own miss needs, so a phase that a command has left elsewhere
    makes no jump in frequency.
    """
    first = model.first_ray_length(segment.first.ends)
    if not first or not (last := model.first_ray_length(segment.last.ends)):
        return segment
    samples = segment.end - segment.start
    shifts = -first.rate / segment.sample_rate, -last.rate / segment.sample_rate
    miss = (shifts[0] + shifts[1]) / 2 * samples + (last.wavelengths - first.wavelengths)
    drift = math.remainder(segment.phases.item(0) + first.wavelengths - anchor, 1)
    if model.is_tied_exactly and abs(drift) > _LARGEST_EXACT_MISS:  # the slack of the model that it fades in from
        phases = segment.phases.copy()
        phases[0, 0] -= drift
        segment, drift = replace(segment, phases=phases), 0.0
    slack = 0.0 if model.is_tied_exactly else _SLACK
    excess = math.copysign(min(max(abs(drift + miss) - slack, 0), 2 * abs(miss)), drift + miss)
    left_over = (segment.first.doppler.item(0) - shifts[0]) * samples  # of the constant of the segment before
    if abs(excess) < _ROUNDING and abs(left_over) < _ROUNDING and not model.is_tied_exactly:
        return segment
    return replace(
        segment,
        first=_with_shift(segment.first, shifts[0] - excess / samples),
        last=_with_shift(segment.last, shifts[1] - excess / samples),
    )


def _with_shift(instant: Instant, shift: float) -> Instant:
    doppler = instant.doppler.copy()
    doppler[0, 0] = shift
    return replace(instant, doppler=doppler)
