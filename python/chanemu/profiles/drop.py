"""One drop of the fast-fading model of TR 38.901, 7.5. It then fades, and turns with the line between the ends."""

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.profiles.cluster_laws import angle_sizes, delay_divisor
from chanemu.profiles.clusters import RAY_OFFSETS
from chanemu.profiles.scattering import RayModel, RaySnapshot, direct_polarization, scattered_polarization
from chanemu.profiles.scenarios.environment import Environment, Spreads
from chanemu.profiles.scenarios.moving_clusters import DrawnPaths, MovingClusters, SpatialConsistency
from chanemu.profiles.scenarios.options import ScenarioProfile
from chanemu.profiles.scenarios.parameters import StateParameters
from chanemu.profiles.scenarios.rays import line_angles, rays_from, time_for_line_to_turn, with_direct_ray
from chanemu.propagation.geometry import Ends
from chanemu.randomness import random_stream, standard_normal

# Table 7.5-5: the sub-cluster of each ray, and the sub-clusters' delays in cluster delay spreads.
_SUB_CLUSTER_OF_RAY = np.array([0] * 8 + [1] * 4 + [2] * 4 + [1] * 2 + [0] * 2)
_SUB_CLUSTER_DELAYS = np.array([0, 1.28, 2.56])
_WEAKEST_CLUSTER = 10 ** (-25 / 10)


class Drop(SpatialConsistency):
    """One drop of TR 38.901, 7.5, which then fades with motion."""

    is_drop = True
    redrawing_options = (*ScenarioProfile.redrawing_options, "los")

    def _models_in(self, environment: Environment) -> list[RayModel]:
        """The state that was drawn, and then any that a flight may bring."""
        link = environment.link
        conditions = environment.conditions(link.created)
        drawn = next(state for state in environment.states if environment.share(state, conditions))
        others = [state for state in environment.states if state != drawn and environment.drop_may_change_state]
        return [
            DropModel(environment, state, random_stream(link.seed, "link", link.name, key), self.spatial_consistency)
            for state, key in zip([drawn, *others], ["drop", *others], strict=True)
        ]


def _k_db(spreads: Spreads) -> FloatArray | None:
    return 10 * np.log10(spreads.k_factor) if spreads.k_factor else None


def _delays_and_powers(
    random: np.random.Generator, table: StateParameters, spreads: Spreads
) -> tuple[FloatArray, FloatArray]:
    """Steps 5 and 6."""
    delays = np.sort(-table.delay_scaling * np.log1p(-random.random(table.clusters)))  # in delay spreads
    delays -= delays[0]
    shadowing_db = table.cluster_shadowing_db * standard_normal(random, delays.shape)
    powers = np.exp(-delays * (1 - 1 / table.delay_scaling)) * 10 ** (-shadowing_db / 10)
    kept = powers >= _WEAKEST_CLUSTER * powers.max()
    delays = delays[kept] * spreads.delay / delay_divisor(_k_db(spreads))
    return delays - delays[0], powers[kept] / powers[kept].sum()


def _cluster_angles(
    random: np.random.Generator, table: StateParameters, spreads: Spreads, powers: FloatArray
) -> FloatArray:
    """Step 7: (4, clusters) about the line."""
    with_direct = powers + spreads.k_factor * np.eye(1, len(powers))[0]  # 7.5-8, but for a factor
    depth = np.log(with_direct.max() / with_direct)
    shape = 4, len(powers)
    signs = np.where(random.random(shape) < 0.5, -1, 1)
    angles = signs * angle_sizes(table, depth, _k_db(spreads)) + standard_normal(random, shape) / 7
    angles *= np.array(spreads.angles)[:, None]
    if spreads.k_factor:
        return angles - angles[:, :1]
    angles[2] += spreads.zod_offset
    return angles


class DropModel(RayModel):
    def __init__(self, environment: Environment, state: str, random: np.random.Generator, moves: bool = False) -> None:
        link = environment.link
        self._environment, self._state = environment, state
        table, spreads = environment.states[state], environment.spreads(state, link.created)
        self._k_factor = spreads.k_factor

        delays, powers = _delays_and_powers(random, table, spreads)
        centres = _cluster_angles(random, table, spreads, powers)
        # Step 11 splits the two strongest clusters, and step 8 couples rays within each part.
        parts = np.zeros((len(powers), len(RAY_OFFSETS)), int)
        parts[np.argsort(-powers)[:2]] = _SUB_CLUSTER_OF_RAY
        order = np.argsort(parts + random.random((4, *parts.shape)), axis=-1)
        parts.sort(axis=-1)
        angles = centres[..., None] + np.array(spreads.cluster_angles)[:, None, None] * RAY_OFFSETS[order]
        cluster, part = np.nonzero(np.arange(3) <= parts[:, -1:])
        self._delays = delays[cluster] + table.cluster_delay_spread * _SUB_CLUSTER_DELAYS[part]
        self._powers = powers[cluster, None] / len(RAY_OFFSETS) * (parts[cluster] == part[:, None])
        self._angles = angles[:, cluster]

        self._on_the_line = self.line_of_sight = state == "LOS"
        if self._on_the_line:
            rays = with_direct_ray(self._delays, self._powers, self._angles, spreads.k_factor)
            self._delays, self._powers, self._angles = rays
        elif environment.excess_delay:
            self._delays += environment.excess_delay.at(np.array([environment.conditions(link.created).point]))[0]
        xpr_db = table.xpr_db[0] + table.xpr_db[1] * standard_normal(random, self._powers.shape)  # step 9
        self._polarization = scattered_polarization(random.random((2, 2, *self._powers.shape)), xpr_db)  # step 10
        if self._on_the_line:
            self._polarization[:, :, 0, 0] = direct_polarization(link)
        self._moving = None
        if moves:
            decay = spreads.delay / float(delay_divisor(_k_db(spreads))) / (1 - 1 / table.delay_scaling)
            drawn = DrawnPaths(self._delays, self._powers, self._angles, self._polarization, cluster, decay)
            self._moving = MovingClusters(environment, state, drawn)
        super().__init__(link, self._powers.shape, self._on_the_line)

    def share(self, ends: Ends) -> float:
        return self._environment.share(self._state, self._environment.conditions(ends))

    def snapshot(self, ends: Ends) -> RaySnapshot:
        if self._moving:
            return self._moving.snapshot(ends, self._powers_at(ends))
        line = np.array(line_angles(ends, self._environment.terminal_indoors))
        rays = rays_from(self._delays, self._powers_at(ends), self._angles + line[:, None, None])
        return RaySnapshot(self._link, ends, rays, lambda: self._polarization, self._on_the_line)

    def lifetime(self, ends: Ends) -> float:
        if not self.share(ends):
            return self._environment.time_to_fly(ends)
        lifetime = min(self._environment.lifetime(ends), time_for_line_to_turn(self._link, ends))
        return min(lifetime, self._moving.lifetime(ends)) if self._moving else lifetime

    def _powers_at(self, ends: Ends) -> FloatArray:
        """K has another value in the air."""
        if not self._on_the_line or (k_factor := self._environment.k_factor(ends)) == self._k_factor:
            return self._powers
        powers = self._powers * ((self._k_factor + 1) / (k_factor + 1))
        powers[0, 0] = k_factor / (k_factor + 1)
        return powers
