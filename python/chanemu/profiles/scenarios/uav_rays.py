"""The first alternative for a UAV's fast fading (TR 36.777, B.1.1), and the way to it from the ground's rays."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple, Self

import numpy as np

from chanemu.profiles.clusters import Clusters
from chanemu.profiles.model import Model, RayLength
from chanemu.profiles.scattering import RayBatch, RayModel, RaySnapshot, direct_polarization, scattered_polarization
from chanemu.profiles.scenarios.environment import Environment, Spreads
from chanemu.profiles.scenarios.parameters import StateParameters, state_parameters, table_carrier
from chanemu.profiles.scenarios.rays import line_angles, rays_from, time_for_line_to_turn
from chanemu.profiles.scenarios.zenith import ZenithLaw, zenith_law
from chanemu.propagation.aerial import BLEND_HEIGHT
from chanemu.propagation.geometry import Ends, wrapped_azimuth
from chanemu.randomness import random_stream


class _Aims(NamedTuple):
    azimuth_spread: float  # at both ends
    zenith_spread: float
    k_factor_db: float
    delay_spread: float


_AIMS = {  # tables B.1.1-1 and B.1.1-2
    ("RMa", "LOS"): _Aims(0.2, 0.1, 20, 10e-9),
    ("RMa", "NLOS"): _Aims(0.5, 0.2, 10, 30e-9),
    ("UMa", "LOS"): _Aims(0.5, 0.1, 20, 10e-9),
    ("UMa", "NLOS"): _Aims(1.0, 0.3, 10, 30e-9),
}
_REFLECTOR_HEIGHTS = {"RMa": 0.0, "UMa": 20.0}  # the ground, and roofs whose height the annex leaves open
_MARGIN = 1.0  # m beyond the heights at which a model is heard; it is more than a step of climb


@cache
def _scaled_clusters(aims: _Aims) -> Clusters:
    """Steps 2 to 4, with the angles counted from the direct ray."""
    clusters = Clusters.standard("CDL-D")
    for index, spread in enumerate([aims.azimuth_spread] * 2 + [aims.zenith_spread] * 2):
        clusters = clusters.with_angles(index, spread, None)
    clusters = clusters.with_k_factor(aims.k_factor_db)
    angles = wrapped_azimuth(clusters.angles - clusters.angles[:, :1, :1])
    return replace(clusters, delays=clusters.delays * aims.delay_spread, angles=angles)


class NarrowClusters(RayModel):
    """CDL-D, drawn close about the line: the rays of UMa and RMa in the air."""

    _on_the_line = True

    def __init__(self, environment: Environment, state: str) -> None:
        link = environment.link
        self._environment, self._state = environment, state
        self.line_of_sight = state == "LOS"
        self._clusters = clusters = _scaled_clusters(_AIMS[environment.scenario, state])
        random = random_stream(link.seed, "link", link.name, "aloft", state)
        self._angles = np.take_along_axis(clusters.angles, np.argsort(random.random(clusters.angles.shape)), axis=-1)
        xpr_db = np.full(clusters.powers.shape, clusters.xpr_db)
        self._polarization = scattered_polarization(random.random((2, 2, *xpr_db.shape)), xpr_db)
        # Both states have a strong first ray. In quadrature, they add by their powers where the states blend.
        self._polarization[:, :, 0, 0] = direct_polarization(link) * (1 if self.line_of_sight else 1j)
        super().__init__(link)

    def share(self, ends: Ends) -> float:
        return self._environment.share(self._state, self._environment.conditions(ends))

    def snapshot(self, ends: Ends) -> RaySnapshot:
        environment, delays = self._environment, self._clusters.delays
        angles = self._angles + np.array(line_angles(ends, indoor=False))[:, None, None]
        if self.line_of_sight:  # step 5: the scatter leaves towards the place where the ground or a roof mirrors it
            down_and_up = ends.first.height + ends.second.height - 2 * _REFLECTOR_HEIGHTS[environment.scenario]
            angles[2, 1:] += math.degrees(math.atan2(ends.ground_distance, -down_and_up)) - ends.zenith
        elif environment.excess_delay:
            delays = delays + environment.excess_delay.at(np.array([environment.conditions(ends).point]))[0]
        rays = rays_from(delays, self._clusters.powers, angles)
        return RaySnapshot(self._link, ends, rays, lambda: self._polarization, first_ray_on_the_line=True)

    def lifetime(self, ends: Ends) -> float:
        lifetime = self._environment.lifetime(ends)
        return min(lifetime, time_for_line_to_turn(self._link, ends)) if self.share(ends) else lifetime


class ReversedUma(Environment):
    """UMi in the air: its own LOS state, and UMa's tables with the UAV in the place of the mast."""

    def __init__(self, ground: Environment) -> None:
        link = replace(ground.link, name=f"{ground.link.name} aloft")  # so that a drop draws other numbers
        super().__init__(link, ground.options)
        self.source = replace(self.source, scenario="UMi-AV")
        self._table_carrier = table_carrier("UMa", link.table_frequency)
        release, carrier = self.options.release, link.table_frequency
        self._use({state: _reversed(state_parameters("UMa", state, release, carrier)) for state in self.states})

    def spreads(self, state: str, ends: Ends) -> Spreads:
        spreads = super().spreads(state, ends)
        whole, inside = ((asd, asa, zsa, zsd) for asd, asa, zsd, zsa in (spreads.angles, spreads.cluster_angles))
        return spreads._replace(angles=whole, cluster_angles=inside)

    def warn_once_if_out_of_range(self, ends: Ends) -> None:
        """The ground's environment does."""

    def _k_factor(self, law: tuple[float, float], normal: float, ends: Ends) -> float:
        return 10 ** ((law[0] + law[1] * normal) / 10)

    def _zenith_law(self, state: str, ends: Ends, los_share: float) -> ZenithLaw:
        span = self.span(ends)
        span = span._replace(ut_height=min(span.bs_height, self.terrain.ut_heights[1]))
        return zenith_law("UMa", state == "LOS", span, self._table_carrier)._replace(offset=0.0)


@lru_cache(maxsize=16)
def _reversed(table: StateParameters) -> StateParameters:
    """With the azimuths' laws interchanged. One of the zeniths' laws is not in the table."""
    laws, (asd, asa, zsa) = table.log_spreads, table.cluster_spreads
    return replace(
        table,
        log_spreads=laws | {"asd": laws["asa"], "asa": laws["asd"]},
        cluster_spreads=(asa, asd, zsa),
        mixing=table.mixing[[0, 1, 2, 4, 3, 5, 6]],
    )


class Flight:
    """A link whose ground rays give way to others over the same heights as its law of loss does."""

    def __init__(self, ground: Environment, models_in: Callable[[Environment], list[RayModel]]) -> None:
        self.ground = ground
        self._reversed = ReversedUma(ground) if ground.scenario == "UMi" else None
        aloft = (
            models_in(self._reversed) if self._reversed else [NarrowClusters(ground, each) for each in ground.states]
        )
        self.models: list[Model] = [_AtHeights(self, each, False) for each in models_in(ground)]
        self.models += [_AtHeights(self, each, True) for each in aloft]

    def direct_power(self, ends: Ends) -> float:
        return sum(self._direct_amplitudes(ends)) ** 2 * self.dimming(ends)

    def lifetime(self, ends: Ends) -> float:
        return self.ground.lifetime(ends)

    def dimming(self, ends: Ends) -> float:
        """The two direct rays add in phase. This factor on all powers keeps their sum at 1."""
        if self.ground.flight(ends)[0] in (0, 1):
            return 1.0
        return 1 / (1 + 2 * math.prod(self._direct_amplitudes(ends)))

    def _direct_amplitudes(self, ends: Ends) -> tuple[float, float]:
        ground = self.ground
        if self._reversed:
            in_the_air = self._reversed.direct_power(ends)
        else:
            in_the_air = (
                ground.conditions(ends).los_share * _scaled_clusters(_AIMS[ground.scenario, "LOS"]).powers[0, 0]
            )
        aloft = ground.flight(ends)[0]
        return math.sqrt((1 - aloft) * ground.direct_power(ends)), math.sqrt(aloft * in_the_air)


class _AtHeights(Model):
    """A model that is heard only in the air, or only below it."""

    def __init__(self, flight: Flight, model: RayModel, is_aloft: bool) -> None:
        self._flight, self._model, self._is_aloft = flight, model, is_aloft
        self.line_of_sight = model.line_of_sight
        self.first_ray_route, self.cluster_paths = model.first_ray_route, model.cluster_paths

    def share(self, ends: Ends) -> float:
        aloft = self._flight.ground.flight(ends)[0]
        weight = aloft if self._is_aloft else 1 - aloft
        return weight and weight * self._model.share(ends)

    def snapshot(self, ends: Ends) -> RaySnapshot:
        return self.batch([self], [ends])[0]

    def lifetime(self, ends: Ends) -> float:
        ground = self._flight.ground
        assert ground.airspace
        above = ends.second.height - ground.airspace.floor
        away = -above if self._is_aloft else above - BLEND_HEIGHT
        return ground.time_to_fly(ends) if away > _MARGIN else self._model.lifetime(ends)

    def first_ray_length(self, ends: Ends) -> RayLength | None:
        return self._model.first_ray_length(ends)

    @property
    def phases_key(self) -> Hashable:
        return ("aloft", self._model.phases_key) if self._is_aloft else self._model.phases_key

    @property
    def batch_key(self) -> Hashable:
        return type(self), self._model.batch_key

    @classmethod
    def batch(cls, models: Sequence[Self], ends: Sequence[Ends]) -> RayBatch:
        batch = models[0]._model.batch([each._model for each in models], ends)
        dimming = np.array([model._flight.dimming(each) for model, each in zip(models, ends, strict=True)])
        return replace(batch, rays=replace(batch.rays, powers=batch.rays.powers * dimming[:, None, None]))
