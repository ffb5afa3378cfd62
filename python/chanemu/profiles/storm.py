"""5G-StoRM: every random quantity is a field over the positions of both ends.

Equation numbers are those of Pessoa et al., IEEE Access, 2019, doi:10.1109/ACCESS.2019.2947407.
docs/scenarios.md lists the departures from it.
"""

import math
from functools import partial
from typing import Annotated

import numpy as np

from chanemu import limits
from chanemu.arrays import ComplexArray, FloatArray
from chanemu.fields.distributions import exponential, laplacian, uniform
from chanemu.parsing.fields import whole_number
from chanemu.parsing.problems import Problem
from chanemu.profiles.model import LinkContext, Model
from chanemu.profiles.scattering import RaySnapshot, direct_polarization, scattered_polarization
from chanemu.profiles.scenarios.environment import Conditions, Environment, Spreads
from chanemu.profiles.scenarios.options import ScenarioProfile
from chanemu.profiles.scenarios.parameters import SCENARIOS
from chanemu.profiles.scenarios.rays import rays_about_the_line, time_for_line_to_turn, with_direct_ray
from chanemu.propagation.geometry import Ends

# Angles are drawn this much too wide, and the powers restore their spread. The paper uses the
# delays' factor, of up to 3.8, which leaves the power in a handful of clusters.
ANGLE_WIDENING = 1.5

_MOST_CLUSTERS = 20
_RAY_FIELD_SHARING = 100
_FIELD_SLOPE = 4.1  # RMS change of a field over its correlation distance, at its initial rate
_ARRAY_STEP = 0.4  # rad that a typical ray's phase at the array's edge may change in a segment


class Storm(ScenarioProfile):
    """5G-StoRM: rays that follow the positions of both ends."""

    rays_per_cluster: Annotated[int, whole_number(1, 1000)] = 20

    def check_ports(self, first: int, second: int) -> None:
        most = limits.LINK_RAYS // (_MOST_CLUSTERS * max(first * second, self.sinusoids // 4))
        if self.rays_per_cluster > most:
            text = f"is too many for these ports and sinusoids; the limit is {most}"
            raise Problem.of_value(("rays_per_cluster",), self.rays_per_cluster, text)

    def models(self, link: LinkContext) -> list[Model]:
        environment = self.environment(link)
        return [StormModel(environment, state, self.rays_per_cluster) for state in environment.states]


class StormModel(Model):
    """The rays of one state. Each cluster and ray keeps its place in the arrays everywhere."""

    def __init__(self, environment: Environment, state: str, rays: int) -> None:
        self._environment, self._state = environment, state
        self._table = table = environment.states[state]
        self.line_of_sight = state == "LOS"
        self._shape = table.clusters, rays
        source, distance, count = environment.source, table.distances["rays"], 5 * table.clusters * rays
        self._cluster_fields = source.many(f"{state} clusters", distance, 6 * table.clusters)
        self._ray_fields = source.many(f"{state} rays", distance, count, _RAY_FIELD_SHARING)
        self._polarization_fields = source.many(f"{state} polarization", distance, count, _RAY_FIELD_SHARING)
        self._step = self._array_step(environment.link)

    def share(self, ends: Ends) -> float:
        return self._environment.share(self._state, self._environment.conditions(ends))

    def lifetime(self, ends: Ends) -> float:
        lifetime = self._environment.lifetime(ends)
        if self.share(ends):
            return min(lifetime, ends.time_to_travel(self._step), time_for_line_to_turn(self._environment.link, ends))
        return lifetime

    def snapshot(self, ends: Ends) -> RaySnapshot:
        conditions, spreads = self._environment.conditions(ends), self._environment.spreads(self._state, ends)
        cluster_delays, cluster_powers, cluster_angles = self._clusters(conditions, spreads)
        ray_delays, ray_shares, ray_angles = self._rays(conditions, spreads)
        delays: FloatArray = (cluster_delays[:, None] + ray_delays).ravel()  # 36
        powers: FloatArray = (cluster_powers[:, None] * ray_shares).reshape(-1, 1)  # 35
        angles: FloatArray = (cluster_angles[..., None] + ray_angles).reshape(4, -1, 1)  # 37 to 40
        angles[2] += spreads.zod_offset
        direct = self._state == "LOS"
        if direct:
            delays, powers, angles = with_direct_ray(delays, powers, angles, spreads.k_factor)
        rays = rays_about_the_line(ends, delays, powers, angles, indoor=self._environment.terminal_indoors)
        return RaySnapshot(self._environment.link, ends, rays, partial(self._polarization, conditions), direct)

    def _clusters(self, conditions: Conditions, spreads: Spreads) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Delays, powers and the four angles (15 to 26)."""
        normals = self._cluster_fields.normal(conditions.first, conditions.second).reshape(6, -1)
        delays, azimuths, zeniths = exponential(normals[0]), normals[1:3], laplacian(normals[3:5])
        r_delay, r_angle = self._table.delay_scaling, ANGLE_WIDENING
        log_powers = (
            -(r_delay - 1) * delays
            - (r_angle**2 - 1) / 2 * (azimuths**2).sum(0)
            - (r_angle - 1) * math.sqrt(2) * np.abs(zeniths).sum(0)
            - math.log(10) / 10 * self._table.cluster_shadowing_db * normals[5]
        )
        powers = np.exp(log_powers)
        powers /= powers.sum()
        # A few clusters spread less about their own mean than their law does: Bessel's correction.
        few = 1 / math.sqrt(1 - min(np.sum(powers**2) / (1 + spreads.k_factor), 0.75))
        delay_scale = few * r_delay * spreads.delay * math.sqrt(1 + spreads.k_factor / 2)
        angle_scales = np.array(spreads.angles)[:, None] * (few * r_angle * math.sqrt(1 + spreads.k_factor))
        return (
            delay_scale * (delays - delays.min()),
            powers,
            angle_scales * np.vstack([azimuths, zeniths]),
        )

    def _rays(self, conditions: Conditions, spreads: Spreads) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Delays, shares of power and the four angles, all within their clusters (27 to 35)."""
        uniforms = self._ray_fields.uniform(conditions.first, conditions.second).reshape(5, *self._shape)
        delays = 2 * (uniforms[0] - uniforms[0].min(1, keepdims=True))
        offsets = 4 * uniforms[1:] - 2
        widths = np.array(spreads.cluster_angles)[:, None, None]
        shares = np.exp(-delays - (np.abs(offsets) * (math.sqrt(2) / widths)).sum(0))
        return delays * self._table.cluster_delay_spread, shares / shares.sum(1, keepdims=True), offsets * widths

    def _polarization(self, conditions: Conditions) -> ComplexArray:
        """44."""
        normals = self._polarization_fields.normal(conditions.first, conditions.second).reshape(5, -1, 1)
        mean_db, deviation_db = self._table.xpr_db
        matrices = scattered_polarization(
            uniform(normals[:4]).reshape(2, 2, -1, 1), mean_db + deviation_db * normals[4]
        )
        if self._state != "LOS":
            return matrices
        return np.concatenate([direct_polarization(self._environment.link)[..., None, None], matrices], axis=2)

    def _array_step(self, link: LinkContext) -> float:
        """Metres. Clusters swing round as the ends move, and a wide array must follow them closely."""
        table = self._table
        widening = ANGLE_WIDENING * (math.sqrt(1 + 10 ** (table.k_db[0] / 10)) if table.k_db else 1)
        slopes = [
            math.radians(10 ** table.log_spreads[name][0]) * widening * 2 * math.pi * array.radius
            for name, array in (("asd", link.first), ("asa", link.second))
        ]
        return _ARRAY_STEP * table.distances["rays"] / (_FIELD_SLOPE * max(*slopes, 1e-9))


PROFILES = {f"StoRM-{scenario}": Storm for scenario in SCENARIOS}
