"""What all tapped delay lines share: their options, and the model that fades their taps (TR 38.901, 7.7.2)."""

import math
from abc import abstractmethod
from functools import lru_cache
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from chanemu import limits
from chanemu.arrays import ComplexArray, FloatArray
from chanemu.parsing import quantities
from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import auto_or, quantity
from chanemu.profiles.custom import Rows
from chanemu.profiles.direct_rays import warn_once_if_astray
from chanemu.profiles.model import ChannelSize, LinkContext, Model, Profile, RayLength
from chanemu.profiles.port_paths import PortSnapshot
from chanemu.profiles.tdl.correlation import EndCorrelation, LinkCorrelation, pair_correlation
from chanemu.profiles.tdl.sinusoids import doppler_ratios, pair_weights, ray_angles, ray_count, tap_weights
from chanemu.profiles.tdl.taps import Taps
from chanemu.profiles.tdl.two_rings import second_ring
from chanemu.propagation.geometry import Ends
from chanemu.randomness import random_stream

MaxDoppler = Annotated[float, quantity(quantities.FREQUENCY, 0, 1e6)]
KFactor = Annotated[float, quantity(quantities.LEVEL, -40, 40)]
DopplerRatio = Annotated[float | Literal["auto"], auto_or(quantity(quantities.NUMBER, -1, 1))]

DIRECT_DOPPLER_RATIO = 0.7  # TR 38.901, 7.7.2

_MOST_PAIRS = 256
_SPEED_STEP = 0.02  # the part of itself by which a speed may change while it is taken as linear
_LEAST_SPEED_STEP = 0.02  # m/s
_TERMINAL_TOLERANCE = 1e-7  # of the carrier, which is a speed of 30 m/s
_LINE_STEP = 0.01  # rad by which the line may turn while a ray on it has a linear shift


class TappedDelayLine(Profile):
    has_angles = False
    drawn_like = "TDL"

    max_doppler: MaxDoppler | None = None
    correlation: LinkCorrelation = "low"
    bs_correlation: EndCorrelation | None = None
    ue_correlation: EndCorrelation | None = None

    @abstractmethod
    def taps(self) -> Taps:
        """With delays in seconds. Raises a Problem if the options do not suit the table."""

    def direct_ratio(self) -> float | str | None:
        """The direct ray's Doppler shift over the maximum, or "auto" for that of the true line; None if not given."""
        return None

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        self.taps()
        return self

    def longest_delay(self) -> float:
        return float(self.taps().delays.max())

    def shortest_delay(self) -> float:
        return float(self.taps().delays.min())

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
        return _weights(*self._correlations, first, second)

    @property
    def _correlations(self) -> tuple[str | Rows, float | Rows | None, float | Rows | None]:
        return self.correlation, self.bs_correlation, self.ue_correlation

    def carried_on(self, before: Self, link: LinkContext, ends: Ends) -> ComplexArray | None:
        """The weights."""
        if self._correlations == before._correlations:
            return link.carried
        if isinstance(self.correlation, str) and self.correlation != before.correlation:
            return None
        ports = link.first.ports, link.second.ports
        old = before.weights(*ports) if link.carried is None else link.carried
        return pair_weights(pair_correlation(*self._correlations, *ports), old)

    def channel_sizes(self, pairs: int, carrier_frequency: float) -> tuple[ChannelSize, ...]:
        return (ChannelSize(self.taps().delays, ray_count(pairs), "nothing", self.max_doppler, model_bytes=16),)

    def models(self, link: LinkContext) -> list[Model]:
        return [TapModel(self, link)]


@lru_cache(maxsize=32)
def _weights(
    link: str | Rows, bs: float | Rows | None, ue: float | Rows | None, first: int, second: int
) -> ComplexArray:
    return pair_weights(pair_correlation(link, bs, ue, first, second))


class TapModel(Model):
    """Motion sets the spectrum of the fading and nothing else. Antennas count only by their number of ports."""

    def __init__(self, profile: TappedDelayLine, link: LinkContext) -> None:
        taps, first, second = profile.taps(), link.first.ports, link.second.ports
        random = random_stream(link.seed, "link", link.name, "taps")
        of_one_tap = profile.weights(first, second) if link.carried is None else link.carried
        weights = tap_weights(random, of_one_tap, len(taps.delays))
        rays = weights.shape[-1]
        self._angles = ray_angles(random, len(taps.delays), rays)
        self._ratios = doppler_ratios(self._angles)
        shares = np.full(self._ratios.shape, 1 / rays)
        ratio = profile.direct_ratio()
        if taps.has_direct_ray:
            shares[0] = np.arange(rays) == 0
            weights[:, 0] = shares[0] * np.exp(2j * np.pi * random.random())
            self._ratios[0] = ratio if isinstance(ratio, float) else DIRECT_DOPPLER_RATIO
        self.line_of_sight = taps.has_direct_ray
        self._follows_the_line = taps.has_direct_ray and ratio == "auto"
        self.follows_motion = profile.max_doppler is None or self._follows_the_line
        self._may_stray = taps.has_direct_ray and profile.max_doppler is None and ratio in (None, DIRECT_DOPPLER_RATIO)
        self._has_default_ratio = self._may_stray and ratio is None
        self._delays = taps.delays
        self._powers = taps.powers[:, None] * shares
        self._gains = (weights * np.sqrt(taps.powers)[:, None]).reshape(first, second, -1, rays).swapaxes(0, 1)
        self._name, self._max_doppler, self._link = profile.profile, profile.max_doppler, link

    def snapshot(self, ends: Ends) -> PortSnapshot:
        first, second = ends.first, ends.second
        shifts = self._cycles(1.0, first.speed, second.speed, ends.range_rate)
        if self._may_stray and first.speed and second.speed:  # the standard's ratio is meant for one moving end
            warn_once_if_astray(self._link, self._name, shifts[0, 0], ends, 'direct_doppler_ratio = "auto"')
        self._warn_once_if_astray_from_orbit(shifts[0, 0], ends)

        def cycles_since(earlier: Ends) -> FloatArray:
            ways = math.dist(first.place, earlier.first.place), math.dist(second.place, earlier.second.place)
            return self._cycles(ends.time - earlier.time, *ways, ends.distance - earlier.distance)

        return PortSnapshot(ends, self._delays, self._powers, self._gains, shifts, cycles_since)

    def _warn_once_if_astray_from_orbit(self, shift: float, ends: Ends) -> None:
        """A real terminal corrects the shift for its own speed, so a ray that ignores its heading misleads it."""
        if self._has_default_ratio and any(self._link.orbiting):
            error = shift + ends.range_rate / self._link.wavelength
            if abs(error) > _TERMINAL_TOLERANCE * self._link.carrier_frequency:
                message = (
                    f"the direct ray of {self._name} on {self._link.name} is {abs(error):.0f} Hz off the Doppler shift "
                    "that the terminal's motion gives it; to follow that motion, use NTN-CDL or set "
                    f'direct_doppler_ratio = "auto"; to keep the ray of the standard, set it to {DIRECT_DOPPLER_RATIO}'
                )
                self._link.warn_once("direct ray from orbit", message)

    def first_ray_length(self, ends: Ends) -> RayLength | None:
        return RayLength.of_the_line(ends, self._link.wavelength) if self._follows_the_line else None

    def _cycles(self, seconds: float, first_way: float, second_way: float, receded: float) -> FloatArray:
        """What each ray gathers while the ends go so many metres, and their distance grows by `receded`."""
        wavelength = self._link.wavelength
        shorter, longer = sorted((first_way, second_way))
        if self._max_doppler is not None:
            cycles = self._ratios * (self._max_doppler * seconds)
        else:
            cycles = self._ratios * ((longer + shorter) / wavelength)
            if shorter:
                scattered = slice(int(bool(self.line_of_sight)), None)
                ratios = self._ratios[scattered] + second_ring(self._angles[scattered], shorter / longer)
                cycles[scattered] = ratios * (longer / wavelength)
        if self._follows_the_line:
            cycles[0] = -receded / wavelength
        return cycles

    def lifetime(self, ends: Ends) -> float:
        steady = self._time_for_speed_to_change(ends.first.speed + ends.second.speed, ends.acceleration)
        return min(steady, ends.time_to_turn(_LINE_STEP)) if self._follows_the_line else steady

    def _time_for_speed_to_change(self, speed: float, acceleration: float) -> float:
        if self._max_doppler is not None or not acceleration:
            return math.inf
        return max(_SPEED_STEP * speed, _LEAST_SPEED_STEP) / acceleration
