"""5G-StoRM: every random quantity is a field over the positions of both ends.

Equation numbers are those of Pessoa et al., IEEE Access, 2019, doi:10.1109/ACCESS.2019.2947407.
docs/scenarios.md lists the departures from it.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Annotated, Self

import numpy as np

from chanemu import limits
from chanemu.arrays import ComplexArray, FloatArray
from chanemu.caching import Lazy
from chanemu.fields.distributions import exponential, laplacian, uniform
from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import whole_number
from chanemu.profiles.cluster_laws import smooth_los_clusters
from chanemu.profiles.model import ChannelSize, LinkContext
from chanemu.profiles.scattering import RayBatch, RayModel, RaySnapshot, direct_polarization, scattered_polarization
from chanemu.profiles.scenarios.environment import Environment
from chanemu.profiles.scenarios.options import ScenarioProfile
from chanemu.profiles.scenarios.parameters import scenario_tables
from chanemu.profiles.scenarios.rays import line_angles, rays_from, time_for_line_to_turn, with_direct_ray
from chanemu.propagation.geometry import Ends

# Angles are drawn this much too wide, and the powers restore their spread. The paper uses the
# delays' factor, of up to 3.8, which leaves the power in a handful of clusters.
ANGLE_WIDENING = 1.5

_USUAL_CLUSTERS = 20
_RAY_FIELD_SHARING = 100
_FIELD_SLOPE = 4.1  # RMS change of a field over its correlation distance, at its initial rate
_ARRAY_STEP = 0.4  # rad that a typical ray's phase at the array's edge may change in a segment


class Storm(ScenarioProfile):
    """5G-StoRM: rays that follow the positions of both ends."""

    drawn_by = "places"
    redrawing_options = (*ScenarioProfile.redrawing_options, "rays_per_cluster")

    rays_per_cluster: Annotated[int, whole_number(1, 1000)] = 20

    def check_ports(self, first: int, second: int) -> None:
        clusters = max(_USUAL_CLUSTERS, scenario_tables(self.scenario)["NLOS"]["clusters"])
        most = limits.LINK_RAYS // (clusters * max(first * second, self.sinusoids // 4))
        if self.rays_per_cluster > most:
            text = f"is too many for these ports and sinusoids; the limit is {most}"
            raise Problem.of_value(("rays_per_cluster",), self.rays_per_cluster, text)

    def _size_with(self, cluster_delays: FloatArray) -> ChannelSize:
        # A cluster has 6 fields of 26 bytes a sinusoid, and a ray has 10 that share their frequencies.
        field_bytes = len(cluster_delays) * self.sinusoids * (6 * 26 + 10 * 3 * self.rays_per_cluster)
        return ChannelSize(np.repeat(cluster_delays, self.rays_per_cluster), 1, "position", field_bytes=field_bytes)

    def _models_in(self, environment: Environment) -> list[RayModel]:
        return [StormModel(environment, state, self.rays_per_cluster) for state in environment.states]


class StormModel(RayModel):
    """The rays of one state. Each cluster and ray keeps its place in the arrays everywhere."""

    def __init__(self, environment: Environment, state: str, rays: int) -> None:
        self._environment, self._state = environment, state
        self._table = table = environment.states[state]
        self.line_of_sight = self._on_the_line = state == "LOS"
        self._shape, self.cluster_paths = (table.clusters, rays), rays
        self._is_first_revision = environment.link.storm_revision == 1
        # Indoors the spreads are wide, and the paper's clusters fill the space round the direct ray: too high a rank.
        self._takes_step_7 = state == "LOS" and environment.scenario.startswith("In") and not self._is_first_revision
        source, distance, count = environment.source, table.distances["rays"], 5 * table.clusters * rays
        self._cluster_fields = source.many(f"{state} clusters", distance, 6 * table.clusters)
        self._ray_fields = source.many(f"{state} rays", distance, count, _RAY_FIELD_SHARING)
        self._polarization_fields = source.many(f"{state} polarization", distance, count, _RAY_FIELD_SHARING)
        self._step = self._array_step(environment.link)
        self._direct = direct_polarization(environment.link).astype(np.complex64)
        self._at_rest: RaySnapshot | None = None  # the last, while the ends only turn
        self._excess_delay = None if self.line_of_sight else environment.excess_delay
        super().__init__(environment.link, table, self._cluster_fields, self._ray_fields, self._excess_delay)

    @property
    def batch_key(self) -> Hashable:
        return self._batch_key, self._is_first_revision

    def share(self, ends: Ends) -> float:
        return self._environment.share(self._state, self._environment.conditions(ends))

    def lifetime(self, ends: Ends) -> float:
        lifetime = self._environment.lifetime(ends)
        if self.share(ends):
            return min(lifetime, ends.time_to_travel(self._step), time_for_line_to_turn(self._link, ends))
        return lifetime

    def snapshot(self, ends: Ends) -> RaySnapshot:
        if (last := self._at_rest) and last.ends.places == ends.places:
            return replace(last, ends=ends)
        snapshot = self._drawn([(self, ends)])[0]
        self._at_rest = snapshot if ends.only_turn else None
        return snapshot

    @classmethod
    def batch(cls, models: Sequence[Self], ends: Sequence[Ends]) -> RayBatch:
        if all(each.only_turn for each in ends):
            return super().batch(models, ends)
        return models[0]._drawn(list(zip(models, ends, strict=True)))

    def _drawn(self, links: Sequence[tuple[Self, Ends]]) -> RayBatch:
        """For models that share this one's fields. Each array has an axis of links before that of the clusters."""
        count, settings = len(links), [(model._environment, ends) for model, ends in links]
        conditions = [environment.conditions(ends) for environment, ends in settings]
        points = np.array([each.point for each in conditions])
        self._environment.read_large_scale_fields(self._state, conditions, points)
        spreads = [environment.spreads(self._state, ends) for environment, ends in settings]
        k_factor, delay_spread, angle_spreads, widths, zod_offset = (
            np.array(each).T for each in zip(*spreads, strict=True)
        )
        # Each pass over a set of fields empties the cache, so they go together.
        cluster_normals, ray_normals = self._cluster_fields.at(points), self._ray_fields.at(points)
        cluster_delays, cluster_powers, cluster_angles = self._clusters(
            cluster_normals, k_factor, delay_spread, angle_spreads
        )
        cluster_angles[2] += zod_offset[:, None]
        if self._excess_delay:
            cluster_delays += self._excess_delay.at(points)
        ray_delays, ray_shares, ray_angles = self._rays(ray_normals, widths)
        delays: FloatArray = (cluster_delays[..., None] + ray_delays).reshape(count, -1)  # 36
        powers: FloatArray = (cluster_powers[..., None] * ray_shares).reshape(count, -1, 1)  # 35
        angles: FloatArray = (cluster_angles[..., None] + ray_angles).reshape(4, count, -1, 1)  # 37 to 40
        direct = self._state == "LOS"
        if direct:
            delays, powers, angles = with_direct_ray(delays, powers, angles, k_factor[:, None, None])
        lines = [line_angles(ends, environment.terminal_indoors) for environment, ends in settings]
        angles += np.array(lines).T[..., None, None]
        polarization = Lazy(lambda: self._polarization(points, [model._direct for model, _ in links]))
        contexts, all_ends = [model._link for model, _ in links], [ends for _, ends in links]
        return RayBatch(contexts, all_ends, rays_from(delays, powers, angles), polarization, direct)

    def _clusters(
        self, normals: FloatArray, k_factor: FloatArray, delay_spread: FloatArray, angle_spreads: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Delays, powers and the four angles (15 to 26)."""
        normals = normals.reshape(len(normals), 6, -1).swapaxes(0, 1).copy()
        if self._takes_step_7:
            return smooth_los_clusters(self._table, normals, k_factor, delay_spread, angle_spreads)
        delays, azimuths, zeniths = exponential(normals[0]), normals[1:3], laplacian(normals[3:5])
        squares, sizes = azimuths * azimuths, np.abs(zeniths)
        r_delay, r_angle = self._table.delay_scaling, ANGLE_WIDENING
        powers = np.exp(
            -(r_delay - 1) * delays
            - (r_angle**2 - 1) / 2 * (squares[0] + squares[1])
            - (r_angle - 1) * math.sqrt(2) * (sizes[0] + sizes[1])
            - math.log(10) / 10 * self._table.cluster_shadowing_db * normals[5]
        )
        powers /= powers.sum(-1, keepdims=True)
        # A few clusters spread less about their own mean than their law does: Bessel's correction.
        total = 1 + k_factor
        variance_kept = 1 - np.minimum((powers * powers).sum(-1) / total, 0.75)
        delay_scale = r_delay * delay_spread * np.sqrt((1 + k_factor / 2) / variance_kept)
        angle_scales = angle_spreads * (r_angle * np.sqrt(total / variance_kept))
        return (
            delay_scale[:, None] * (delays - delays.min(-1, keepdims=True)),
            powers,
            angle_scales[..., None] * np.concatenate([azimuths, zeniths]),
        )

    def _rays(self, normals: FloatArray, widths: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Delays, shares of power and the four angles, all within their clusters (27 to 35)."""
        uniforms = uniform(normals).reshape(len(normals), 5, *self._shape).swapaxes(0, 1)
        delays = 2 * (uniforms[0] - uniforms[0].min(-1, keepdims=True))
        offsets, widths = uniforms[1:], widths[..., None, None]
        offsets -= 0.5  # in place from here on, so that a batch stays in the cache
        exponents = -delays
        if self._is_first_revision:  # the angular terms of 34, which leave a narrow cluster's power in one ray
            for offset, decay in zip(offsets, 4 * math.sqrt(2) / widths, strict=True):
                exponents -= decay * np.abs(offset)
        shares = np.exp(exponents, out=exponents)
        shares /= shares.sum(-1, keepdims=True)
        offsets *= (4 if self._is_first_revision else math.sqrt(12)) * widths  # which gives the table's RMS spread
        return delays * self._table.cluster_delay_spread, shares, offsets

    def _polarization(self, points: FloatArray, direct: list[ComplexArray]) -> ComplexArray:
        """44."""
        normals = self._polarization_fields.at(points).reshape(len(points), 5, -1, 1).swapaxes(0, 1)
        mean_db, deviation_db = self._table.xpr_db
        cycles = uniform(normals[:4]).reshape(2, 2, len(points), -1, 1)
        matrices = scattered_polarization(cycles, mean_db + deviation_db * normals[4])
        if self._state != "LOS":
            return matrices
        return np.concatenate([np.array(direct).transpose(1, 2, 0)[..., None, None], matrices], axis=3)

    def _array_step(self, link: LinkContext) -> float:
        """Metres. Clusters swing round as the ends move, and a wide array must follow them closely."""
        table = self._table
        widening = ANGLE_WIDENING * (math.sqrt(1 + 10 ** (table.k_db[0] / 10)) if table.k_db else 1)
        slopes = [
            math.radians(10 ** table.log_spreads[name][0]) * widening * 2 * math.pi * array.radius
            for name, array in (("asd", link.first), ("asa", link.second))
        ]
        return _ARRAY_STEP * table.distances["rays"] / (_FIELD_SLOPE * max(*slopes, 1e-9))
