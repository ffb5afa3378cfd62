"""Geometry instants from a model's snapshots, for one link or many at once."""

import math
import warnings
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from chanemu.arrays import ComplexArray
from chanemu.caching import Lazy
from chanemu.errors import ChanemuWarning
from chanemu.native import kernel
from chanemu.profiles.model import Batch
from chanemu.propagation.geometry import SPEED_OF_LIGHT, Ends
from chanemu.stream.segment import Instant

if TYPE_CHECKING:
    from chanemu.stream.course import Course


class Moment(NamedTuple):
    """Where a course needs a geometry instant."""

    course: "Course"
    sample: int
    ends: Ends


def instants_at(moments: Sequence[Moment]) -> tuple[Batch, list[Instant]]:
    """Of courses with one batch key. Their coefficients are all worked out when the first are needed."""
    common = moments[0].course
    batch = common.model.batch([each.course.model for each in moments], [each.ends for each in moments])
    delays, doppler = batch.delays * common.sample_rate, batch.doppler() / common.sample_rate
    longest = common.longest_filter - kernel.SINC_TAPS
    if delays.max() > longest:
        message = f"a profile's delays are held to the filter's limit of {common.longest_filter} taps"
        warnings.warn(message, ChanemuWarning, stacklevel=1)
        delays = np.minimum(delays, longest)
    shares = [course.model.share(ends) for course, _, ends in moments]
    coefficients = Lazy(partial(_coefficients, batch, moments, shares))

    def coefficients_of(index: int) -> ComplexArray:
        return coefficients()[index]

    instants = []
    for index, (course, sample, ends) in enumerate(moments):
        if course.propagation_delay:
            delays[index] += course.flight_time(ends) * course.sample_rate
        own = partial(coefficients_of, index)
        instants.append(Instant(sample, ends, shares[index] > 0, delays[index], doppler[index], own))
    return batch, instants


def _coefficients(batch: Batch, moments: Sequence[Moment], shares: list[float]) -> list[ComplexArray]:
    amplitudes = [
        math.sqrt(share) * 10 ** ((course.reference_loss_db - course.loss.loss_db(ends)) / 20)
        for (course, _, ends), share in zip(moments, shares, strict=True)
    ]
    gains = np.array(amplitudes)[:, None, None]
    if absorbed_db := moments[0].course.loss.absorption_db_per_metre * SPEED_OF_LIGHT:
        gains = gains * 10 ** (-absorbed_db / 20 * batch.delays[..., None])
    return batch.coefficients(gains)
