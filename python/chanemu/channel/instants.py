"""Geometry instants from a model's snapshots, for one link or many at once."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray
from chanemu.caching import Lazy
from chanemu.channel.segment import Instant
from chanemu.errors import ChanemuWarning
from chanemu.native import kernel
from chanemu.profiles.model import Batch, Model
from chanemu.propagation.geometry import SPEED_OF_LIGHT, Ends
from chanemu.propagation.path_loss import PathLoss
from chanemu.scene.delay_lines import DelayLine

if TYPE_CHECKING:
    from chanemu.channel.blockage import Blockage


@dataclass(frozen=True, eq=False)
class ModelOnLink:
    """A model, with all that turns its snapshots into one link's delays and gains."""

    model: Model
    loss: PathLoss
    sample_rate: float
    reference_loss_db: float
    propagation_delay: bool  # on a satellite link, flight.py adds it instead
    longest_filter: int  # taps
    delay_line: DelayLine = field(kw_only=True)
    external_delay: float = field(default=0.0, kw_only=True)
    blockage: "Blockage | None" = field(default=None, kw_only=True)

    def flight_time(self, ends: Ends) -> float:
        if not self.propagation_delay:
            return 0.0
        return self.delay_line.held(ends.distance / SPEED_OF_LIGHT, self.external_delay)


class InstantRequest(NamedTuple):
    """Where a geometry instant is needed."""

    source: ModelOnLink
    sample: int
    ends: Ends


def instants_at(requests: Sequence[InstantRequest]) -> tuple[Batch, list[Instant]]:
    """Of models with one batch key. Their coefficients are all worked out when the first are needed."""
    common = requests[0].source
    batch = common.model.batch([each.source.model for each in requests], [each.ends for each in requests])
    delays, doppler = batch.delays * common.sample_rate, batch.doppler() / common.sample_rate
    longest = common.longest_filter - kernel.SINC_TAPS
    if delays.max() - min(delays.min(), 0) > longest:
        delays = _held_to_the_filter(delays, longest, requests)
    shares = [source.model.share(ends) for source, _, ends in requests]
    coefficients = Lazy(partial(_coefficients, batch, requests, shares))

    def coefficients_of(index: int) -> ComplexArray:
        return coefficients()[index]

    instants = []
    for index, (source, sample, ends) in enumerate(requests):
        if source.propagation_delay:
            delays[index] += source.flight_time(ends) * source.sample_rate
            _hold_at_zero(delays[index], source)
        own = partial(coefficients_of, index)
        instants.append(Instant(sample, ends, shares[index] > 0, delays[index], doppler[index], own))
    return batch, instants


def _hold_at_zero(delays: FloatArray, source: ModelOnLink) -> None:
    """A path may be shorter than the line, and so shorter than the time that samples spend outside the emulator."""
    if (earliest := delays.min()) < 0:
        source.delay_line.held(source.external_delay + earliest / source.sample_rate, source.external_delay)  # warns
        np.maximum(delays, 0, out=delays)


def _held_to_the_filter(delays: FloatArray, longest: int, requests: Sequence[InstantRequest]) -> FloatArray:
    """What all paths of a link share does not count, as far as its delay line has room for that."""
    shared = np.minimum(delays.min(axis=1), [each.source.delay_line.for_paths for each in requests])
    held = np.minimum(delays, longest + shared[:, None])
    if (held < delays).any():
        message = f"a profile's delays are held to the filter's limit of {requests[0].source.longest_filter} taps"
        warnings.warn(message, ChanemuWarning, stacklevel=1)
    return held


def _coefficients(batch: Batch, requests: Sequence[InstantRequest], shares: list[float]) -> list[ComplexArray]:
    amplitudes = [
        math.sqrt(share) * 10 ** ((source.reference_loss_db - source.loss.loss_db(ends)) / 20)
        for (source, _, ends), share in zip(requests, shares, strict=True)
    ]
    gains = np.array(amplitudes)[:, None, None]
    if absorbed_db := requests[0].source.loss.absorption_db_per_metre * SPEED_OF_LIGHT:
        gains = gains * 10 ** (-absorbed_db / 20 * batch.delays[..., None])
    coefficients = batch.coefficients(gains)
    for index, (source, _, ends) in enumerate(requests):
        if source.blockage:
            left = source.blockage.amplitudes(source.model, ends)
            coefficients[index] = coefficients[index] * left.astype(np.float32)
    return coefficients
