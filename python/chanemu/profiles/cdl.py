"""The clustered delay line models CDL-A to CDL-E (TR 38.901, 7.7.1), whole or reduced."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from chanemu.arrays import IntArray
from chanemu.parsing import quantities
from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import Degrees, Delay, Flag, one_of, quantity
from chanemu.profiles.clusters import ANGLE_NAMES, LEVEL_LINE, Clusters
from chanemu.profiles.direct_rays import warn_once_if_astray
from chanemu.profiles.model import ChannelSize, LinkContext, Model, Profile, RaySet
from chanemu.profiles.scattering import (
    RayModel,
    RaySnapshot,
    direct_polarization,
    scattered_polarization,
    time_for_antennas_to_turn,
)
from chanemu.propagation.geometry import Directions, Ends, wrapped_azimuth
from chanemu.randomness import random_stream

Spread = Annotated[float, quantity(quantities.ANGLE, 0, 180)]
Zenith = Annotated[float, quantity(quantities.ANGLE, 0, 180)]
Turning = Annotated[str, one_of("azimuth", "fixed", "los", "direct")]

_SPREADS = ("asd", "asa", "zsd", "zsa")
_ARRIVAL = slice(1, None, 2)  # of the four angles
_FACING = 5  # degrees of azimuth, within which a direct ray is meant to lie on the line


def _meant_as_a_depth(value: float) -> str:
    return f"counts down from the strongest cluster; write {-value:g}" if -300 <= value < 0 else ""


class Cdl(Profile):
    """The clustered delay lines of TR 38.901, 7.7.1."""

    drawn_like = "CDL"

    delay_spread: Delay = 100e-9
    angles: Turning = "azimuth"
    k_factor_db: Annotated[float, quantity(quantities.LEVEL, -40, 40)] | None = None
    asd: Spread | None = None
    asa: Spread | None = None
    zsd: Spread | None = None
    zsa: Spread | None = None
    mean_aod: Degrees | None = None
    mean_aoa: Degrees | None = None
    mean_zod: Zenith | None = None
    mean_zoa: Zenith | None = None
    truncate_db: Annotated[float, quantity(quantities.LEVEL, 0, 300, _meant_as_a_depth)] | None = None
    single_cluster: Flag = False
    arrival_spread: Annotated[str, one_of("full", "zero", "modified-zero")] = "full"

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        _scaled_clusters(self)
        return self

    def table(self) -> Clusters:
        """Before any scaling or reduction."""
        return Clusters.standard(self.profile)

    def longest_delay(self) -> float:
        return float(_scaled_clusters(self).delays[_kept_paths(self)].max()) * self.delay_spread

    def delay_key(self) -> str:
        return "delay_spread"

    def channel_sizes(self, pairs: int, carrier_frequency: float) -> tuple[ChannelSize, ...]:
        clusters = _scaled_clusters(self)
        return (ChannelSize(clusters.delays[_kept_paths(self)] * self.delay_spread, clusters.powers.shape[1]),)

    def models(self, link: LinkContext) -> list[Model]:
        return [ClusterModel(self, link)]

    def carried_on(self, before: Self, link: LinkContext, ends: Ends) -> Any:
        for key, old, new in zip(_SPREADS, _scaled_clusters(before).wraps, _scaled_clusters(self).wraps, strict=True):
            if old != new and None not in (getattr(before, key), getattr(self, key)):
                message = (
                    f"{self.profile} on {link.name} reaches {key} = {getattr(self, key):g} only with its clusters "
                    f"wrapped round the circle in another way, so the channel jumps here; use a smaller {key}"
                )
                link.warn_once(key, message)
        return None


@lru_cache(maxsize=64)
def _scaled_clusters(options: Cdl) -> Clusters:
    clusters = options.table()
    if options.k_factor_db is not None:
        if not clusters.has_direct_ray:
            others = "CDL-D, CDL-E or rural-CDL-D"
            raise Problem(("k_factor_db",), f"needs a direct ray, which {options.profile} lacks; use {others}")
        clusters = clusters.with_k_factor(options.k_factor_db)
    for index, spread_key in enumerate(_SPREADS):
        spread, mean = getattr(options, spread_key), getattr(options, f"mean_{ANGLE_NAMES[index]}")
        if spread is not None or mean is not None:
            try:
                clusters = clusters.with_angles(index, spread, mean)
            except ValueError as error:
                raise Problem.of_value((spread_key,), spread, str(error)) from None
    return _with_direct_ray_on_the_line(clusters, options) if options.angles == "direct" else clusters


def _with_direct_ray_on_the_line(clusters: Clusters, options: Cdl) -> Clusters:
    if not clusters.has_direct_ray:
        raise Problem.of_value(("angles",), "direct", f'needs a direct ray, which {options.profile} lacks; use "los"')
    for key in (f"mean_{name}" for name in ANGLE_NAMES):
        if getattr(options, key) is not None:
            raise Problem((key,), 'would move the direct ray off the line; leave it out, or set angles = "los"')
    return replace(clusters, angles=clusters.angles - clusters.angles[:, :1, :1] + LEVEL_LINE[:, None, None])


def _kept_paths(options: Cdl) -> IntArray:
    return _scaled_clusters(options).kept_paths(options.single_cluster, options.truncate_db)


class ClusterModel(RayModel):
    """Fixed clusters whose angles may turn with the line between the link's ends."""

    def __init__(self, options: Cdl, link: LinkContext) -> None:
        self._turning = "los" if options.angles == "direct" else options.angles
        clusters, kept = _scaled_clusters(options), _kept_paths(options)

        # Drawn for the whole table, so that a reduced model keeps the rays that the full one has with this seed.
        random = random_stream(link.seed, "link", link.name, "clusters")
        coupling = np.argsort(random.random(clusters.angles.shape), axis=-1)  # step 2
        cycles = random.random((2, 2, *clusters.powers.shape))
        xpr_db = random.normal(clusters.xpr_db, clusters.xpr_deviation_db, clusters.powers.shape)
        polarization = scattered_polarization(cycles, xpr_db)
        if clusters.has_direct_ray:
            polarization[:, :, 0, 0] = direct_polarization(link)

        self._name, self._kept = options.profile, kept.tolist()
        self._delays = clusters.delays[kept] * options.delay_spread
        self._powers = clusters.powers[kept] / clusters.powers[kept].sum()
        self._polarization = polarization[:, :, kept]
        self._angles = np.take_along_axis(clusters.angles, coupling, axis=-1)[:, kept]
        self._doppler_angles = self._angles[_ARRIVAL].copy() if options.arrival_spread == "modified-zero" else None
        if options.arrival_spread != "full":
            self._angles[_ARRIVAL] = clusters.centres()[_ARRIVAL, kept, None]
        off_the_line = np.abs(wrapped_azimuth(self._angles[:, 0] - LEVEL_LINE[:, None])).max()
        direct = clusters.has_direct_ray and kept[0] == 0
        self._on_the_line = bool(direct and self._turning == "los" and off_the_line < 1e-9)
        # Options that place the angles say that the ray is meant to lie off the line.
        is_placed = any(
            mean is not None for mean in (options.mean_aod, options.mean_aoa, options.mean_zod, options.mean_zoa)
        )
        faces_the_line = np.abs(wrapped_azimuth(self._angles[:2, 0, 0] - LEVEL_LINE[:2])).max() < _FACING
        self._may_stray = bool(direct and self._turning == "azimuth" and faces_the_line and not is_placed)
        self.first_ray_route = "line" if self._may_stray else None
        super().__init__(link, self._powers.shape, self._on_the_line, self._doppler_angles is None)

    def snapshot(self, ends: Ends) -> RaySnapshot:
        turn = 0.0 if self._turning == "fixed" else ends.azimuth
        dip = ends.zenith - 90 if self._turning == "los" else 0.0
        aod, aoa, zod, zoa = self._angles
        departures, arrivals = Directions(aod + turn, zod + dip), Directions(aoa + turn, zoa - dip)
        rays = RaySet(self._delays, self._powers, departures, arrivals)
        if self._may_stray and self._name not in self._link.warned:
            rate = departures[0, 0].along(ends.first.velocity) + arrivals[0, 0].along(ends.second.velocity)
            warn_once_if_astray(self._link, self._name, float(rate) / self._link.wavelength, ends, 'angles = "los"')
        own = self._doppler_angles
        doppler_arrivals = None if own is None else Directions(own[0] + turn, own[1] - dip)
        return RaySnapshot(self._link, ends, rays, lambda: self._polarization, self._on_the_line, doppler_arrivals)

    def lifetime(self, ends: Ends) -> float:
        times = [time_for_antennas_to_turn(self._link, ends)]
        angle = min(self._link.first.smooth_angle, self._link.second.smooth_angle)
        if self._turning != "fixed":
            times.append(ends.time_to_turn(angle, on_the_ground=True))
        if self._turning == "los":
            times.append(ends.time_to_turn(angle))
        return min(times)

    def paths_in(self, before: Self) -> Sequence[int]:
        return [before._kept.index(row) if row in before._kept else -1 for row in self._kept]


PROFILES = dict.fromkeys(("CDL-A", "CDL-B", "CDL-C", "CDL-D", "CDL-E"), Cdl)
