"""What all tapped delay lines share: their options, and the model that fades their taps (TR 38.901, 7.7.2)."""

import math
from abc import abstractmethod
from functools import lru_cache
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from chanemu import limits
from chanemu.arrays import ComplexArray, FloatArray
from chanemu.parsing import quantities
from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import quantity
from chanemu.profiles.custom import Rows
from chanemu.profiles.model import LinkContext, Model, Profile
from chanemu.profiles.port_paths import PortSnapshot
from chanemu.profiles.tdl.correlation import EndCorrelation, LinkCorrelation, pair_correlation
from chanemu.profiles.tdl.sinusoids import doppler_ratios, pair_weights, ray_count, tap_weights
from chanemu.profiles.tdl.taps import Taps
from chanemu.propagation.geometry import Ends
from chanemu.randomness import random_stream

MaxDoppler = Annotated[float, quantity(quantities.FREQUENCY, 0, 1e6)]
KFactor = Annotated[float, quantity(quantities.LEVEL, -40, 40)]
DopplerRatio = Annotated[float, quantity(quantities.NUMBER, -1, 1)]

DIRECT_DOPPLER_RATIO = 0.7  # TR 38.901, 7.7.2

_MOST_PAIRS = 256
_SPEED_STEP = 0.02  # the part of itself by which a speed may change while it is taken as linear
_LEAST_SPEED_STEP = 0.02  # m/s


class TappedDelayLine(Profile):
    max_doppler: MaxDoppler | None = None
    correlation: LinkCorrelation = "low"
    bs_correlation: EndCorrelation | None = None
    ue_correlation: EndCorrelation | None = None

    @abstractmethod
    def taps(self) -> Taps:
        """With delays in seconds. Raises a Problem if the options do not suit the table."""

    def direct_ratio(self) -> float:
        """The direct ray's Doppler shift over the maximum."""
        return DIRECT_DOPPLER_RATIO

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        self.taps()
        return self

    def longest_delay(self) -> float:
        return float(self.taps().delays.max())

    def check_ports(self, first: int, second: int) -> None:
        pairs, paths = first * second, len(self.taps().delays)
        if pairs > _MOST_PAIRS:
            text = f"takes up to {_MOST_PAIRS} port pairs, not {first} by {second}; use a CDL profile for large arrays"
            raise Problem.of_value(("profile",), self.profile, text)
        if paths > (most := limits.LINK_RAYS // (pairs * ray_count(pairs))):
            raise Problem(("profile",), f"has {paths} taps; the limit for {first} by {second} ports is {most}")
        self.weights(first, second)

    def weights(self, first: int, second: int) -> ComplexArray:
        """(port pairs, rays) of a tap of unit power."""
        return _weights(self.correlation, self.bs_correlation, self.ue_correlation, first, second)

    def models(self, link: LinkContext) -> list[Model]:
        return [TapModel(self, link)]


@lru_cache(maxsize=32)
def _weights(
    link: str | Rows, bs: float | Rows | None, ue: float | Rows | None, first: int, second: int
) -> ComplexArray:
    return pair_weights(pair_correlation(link, bs, ue, first, second))


class TapModel(Model):
    """Motion sets the rate of fading and nothing else. Antennas count only by their number of ports."""

    def __init__(self, profile: TappedDelayLine, link: LinkContext) -> None:
        taps, first, second = profile.taps(), link.first.ports, link.second.ports
        random = random_stream(link.seed, "link", link.name, "taps")
        weights = tap_weights(random, profile.weights(first, second), len(taps.delays))
        rays = weights.shape[-1]
        self._ratios = doppler_ratios(random, len(taps.delays), rays)
        shares = np.full(self._ratios.shape, 1 / rays)
        if taps.has_direct_ray:
            shares[0] = np.arange(rays) == 0
            weights[:, 0] = shares[0] * np.exp(2j * np.pi * random.random())
            self._ratios[0] = profile.direct_ratio()
        self.line_of_sight = taps.has_direct_ray
        self._delays = taps.delays
        self._powers = taps.powers[:, None] * shares
        self._gains = (weights * np.sqrt(taps.powers)[:, None]).reshape(first, second, -1, rays).swapaxes(0, 1)
        self._max_doppler = profile.max_doppler
        self._wavelength = link.wavelength

    def snapshot(self, ends: Ends) -> PortSnapshot:
        max_doppler = _speed(ends) / self._wavelength if self._max_doppler is None else self._max_doppler

        def cycles_since(earlier: Ends) -> FloatArray:
            if self._max_doppler is not None:
                return self._ratios * (max_doppler * (ends.time - earlier.time))
            travel = math.dist(ends.first.position, earlier.first.position)
            travel += math.dist(ends.second.position, earlier.second.position)
            return self._ratios * (travel / self._wavelength)

        return PortSnapshot(ends, self._delays, self._powers, self._gains, self._ratios * max_doppler, cycles_since)

    def lifetime(self, ends: Ends) -> float:
        if self._max_doppler is not None or not ends.acceleration:
            return math.inf
        return max(_SPEED_STEP * _speed(ends), _LEAST_SPEED_STEP) / ends.acceleration


def _speed(ends: Ends) -> float:
    """Among scatterers at rest, the shifts from the two ends add."""
    return math.hypot(*ends.first.velocity) + math.hypot(*ends.second.velocity)
