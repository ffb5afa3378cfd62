"""The clustered delay line models CDL-A to CDL-E (TR 38.901, 7.7.1)."""

from functools import lru_cache
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from chanemu.parsing import quantities
from chanemu.parsing.fields import Degrees, Delay, one_of, quantity
from chanemu.parsing.problems import Problem
from chanemu.profiles.clusters import ANGLE_NAMES, Clusters
from chanemu.profiles.model import LinkContext, Model, Profile, RaySet
from chanemu.profiles.scattering import (
    RaySnapshot,
    direct_polarization,
    scattered_polarization,
    time_for_antennas_to_turn,
)
from chanemu.propagation.geometry import Directions, Ends
from chanemu.randomness import random_stream

Spread = Annotated[float, quantity(quantities.ANGLE, 0, 180)]
Zenith = Annotated[float, quantity(quantities.ANGLE, 0, 180)]


class Cdl(Profile):
    delay_spread: Delay = 100e-9
    angles: Annotated[str, one_of("azimuth", "fixed", "los")] = "azimuth"
    k_factor_db: Annotated[float, quantity(quantities.LEVEL, -40, 40)] | None = None
    asd: Spread | None = None
    asa: Spread | None = None
    zsd: Spread | None = None
    zsa: Spread | None = None
    mean_aod: Degrees | None = None
    mean_aoa: Degrees | None = None
    mean_zod: Zenith | None = None
    mean_zoa: Zenith | None = None

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        _scaled_clusters(self)
        return self

    def longest_delay(self) -> float:
        return float(_scaled_clusters(self).delays.max()) * self.delay_spread

    def delay_key(self) -> str:
        return "delay_spread"

    def models(self, link: LinkContext) -> list[Model]:
        return [ClusterModel(_scaled_clusters(self), self.delay_spread, self.angles, link)]


@lru_cache(maxsize=64)
def _scaled_clusters(options: Cdl) -> Clusters:
    clusters = Clusters.standard(options.profile)
    if options.k_factor_db is not None:
        if not clusters.has_direct_ray:
            raise Problem(("k_factor_db",), f"needs a direct ray, which {options.profile} lacks; use CDL-D or CDL-E")
        clusters = clusters.with_k_factor(options.k_factor_db)
    for index, spread_key in enumerate(("asd", "asa", "zsd", "zsa")):
        spread, mean = getattr(options, spread_key), getattr(options, f"mean_{ANGLE_NAMES[index]}")
        if spread is not None or mean is not None:
            try:
                clusters = clusters.with_angles(index, spread, mean)
            except ValueError as error:
                raise Problem.of_value((spread_key,), spread, str(error)) from None
    return clusters


class ClusterModel(Model):
    """Fixed clusters whose angles may turn with the line between the link's ends."""

    def __init__(self, clusters: Clusters, delay_spread: float, turning: str, link: LinkContext) -> None:
        self._link = link
        self._turning = turning
        self._delays = clusters.delays * delay_spread
        self._powers = clusters.powers
        random = random_stream(link.seed, "link", link.name, "clusters")
        coupling = np.argsort(random.random(clusters.angles.shape), axis=-1)  # step 2
        self._angles = np.take_along_axis(clusters.angles, coupling, axis=-1)
        self._polarization = scattered_polarization(random.random((2, 2, *clusters.powers.shape)), clusters.xpr_db)
        if clusters.has_direct_ray:
            self._polarization[:, :, 0, 0] = direct_polarization(link)

    def snapshot(self, ends: Ends) -> RaySnapshot:
        turn = 0.0 if self._turning == "fixed" else ends.azimuth
        dip = ends.zenith - 90 if self._turning == "los" else 0.0
        aod, aoa, zod, zoa = self._angles
        departures, arrivals = Directions(aod + turn, zod + dip), Directions(aoa + turn, zoa - dip)
        rays = RaySet(self._delays, self._powers, departures, arrivals)
        return RaySnapshot(self._link, ends, rays, lambda: self._polarization)

    def lifetime(self, ends: Ends) -> float:
        times = [time_for_antennas_to_turn(self._link, ends)]
        angle = min(self._link.first.smooth_angle, self._link.second.smooth_angle)
        if self._turning != "fixed":
            times.append(ends.time_to_turn(angle, on_the_ground=True))
        if self._turning == "los":
            times.append(ends.time_to_turn(angle))
        return min(times)


PROFILES = dict.fromkeys(("CDL-A", "CDL-B", "CDL-C", "CDL-D", "CDL-E"), Cdl)
