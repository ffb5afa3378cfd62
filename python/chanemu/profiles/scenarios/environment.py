"""A link in a scenario: its LOS state and its large-scale parameters (TR 38.901, 7.5, steps 2 and 4)."""

import math
import warnings
from dataclasses import dataclass
from statistics import NormalDist

from chanemu.arrays import FloatArray
from chanemu.errors import ChanemuWarning
from chanemu.profiles.model import LinkContext
from chanemu.profiles.scenarios.parameters import (
    LARGE_SCALE_NAMES,
    release_tables,
    state_parameters,
    table_carrier,
)
from chanemu.profiles.scenarios.penetration import (
    CEILING_THICKNESS,
    FLOOR_GAP,
    INDOOR_DISTANCE,
    Penetration,
    on_its_floor,
)
from chanemu.profiles.scenarios.shared_fields import FieldSource, FieldStyle
from chanemu.profiles.scenarios.zenith import ZenithLaw, zenith_law
from chanemu.propagation import aerial
from chanemu.propagation.blending import blend, smooth_step
from chanemu.propagation.geometry import Ends, time_to_cover
from chanemu.propagation.terrestrial import TERRAINS, Span

# Geometry instants in a correlation distance. A field has up to 6.8 cycles in one.
_STEPS = 32
# The LOS state blends where its field is this close to the threshold: over about a twentieth of
# the field's correlation distance.
_LOS_BLEND = 0.1
_HIGHEST_MAST = 35.0


@dataclass(frozen=True)
class Conditions:
    """What a link's surroundings are like at one place."""

    first: FloatArray  # where each end reads the fields
    second: FloatArray
    los_margin: float  # how far the field is from a change of state
    los_share: float
    rooftop: FloatArray  # two normal values for UMa's environment height
    penetration_db: float
    penetration_deviation_db: float


@dataclass(frozen=True)
class Spreads:
    """The large-scale parameters but for shadowing. Angles are degrees."""

    k_factor: float  # linear; 0 without a direct ray
    delay: float
    angles: tuple[float, float, float, float]  # ASD, ASA, ZSD, ZSA
    cluster_angles: tuple[float, float, float, float]  # the same inside a cluster
    zod_offset: float


class Environment:
    """With `drop`, the conditions are those at the link's creation for ever, and the state is never blended."""

    def __init__(
        self, link: LinkContext, scenario: str, release: int, los: bool | str, style: FieldStyle, drop: bool
    ) -> None:
        self.link, self.scenario = link, scenario
        self.terrain = TERRAINS[scenario]
        self.source = FieldSource(link.seed, scenario, style)
        self._los = los
        self._los_distance = release_tables(release)[scenario]["los_distance"]
        self._state_fields = self.source.each("state", *[self._los_distance] * 3)
        enclosures = (None, None) if scenario == "InH" else link.enclosures
        self._penetrations = [
            Penetration(each, self.source, release, link.carrier_frequency) if each else None for each in enclosures
        ]
        self._indoors = [bool(each and each.is_building) for each in enclosures]
        self.terminal_indoors = self._indoors[1]
        self.airspace = None if self.terminal_indoors else aerial.AIRSPACES.get(scenario)

        states = ["O2I"] if any(self._indoors) else ["LOS"] * (los is not False) + ["NLOS"] * (los is not True)
        self.states = {state: state_parameters(scenario, state, release, link.table_frequency) for state in states}
        self._large_scale_fields = {
            state: self.source.each(state, *(table.distances.get(name, 1) for name in LARGE_SCALE_NAMES))
            for state, table in self.states.items()
        }
        self._warned = False
        self._latest: tuple[Ends, Conditions] | None = None
        self.drop = self._conditions(link.created, blended=False) if drop else None

    def conditions(self, ends: Ends) -> Conditions:
        if self.drop:
            return self.drop
        latest = self._latest  # read once: another thread may replace it
        if latest is None or latest[0] is not ends:
            latest = self._latest = ends, self._conditions(ends, blended=True)
        return latest[1]

    def share(self, state: str, conditions: Conditions) -> float:
        """Of the power."""
        return {"LOS": conditions.los_share, "NLOS": 1 - conditions.los_share, "O2I": 1.0}[state]

    def span(self, ends: Ends) -> Span:
        (low_mast, high_mast), (low, high) = self.terrain.bs_heights, self.terrain.ut_heights
        bs_height = min(max(float(ends.first.position[2]), low_mast), high_mast)
        ut_height = min(max(float(ends.second.position[2]), low), high)
        carrier = self.link.carrier_frequency / 1e9
        return Span(ends.ground_distance, max(ends.distance, 1.0), bs_height, ut_height, carrier)

    def flight(self, ends: Ends) -> tuple[float, float]:
        """How far the aerial laws have taken over, from 0 to 1, and the height that they are to use."""
        if self.airspace is None:
            return 0.0, 0.0
        height, floor = float(ends.second.position[2]), self.airspace.floor
        # No table covers two aircraft. The higher one stands in for the UAV.
        highest = max(height, float(ends.first.position[2]) - _HIGHEST_MAST, floor)
        return smooth_step(height, floor, floor + aerial.BLEND_HEIGHT), min(highest, aerial.CEILING)

    def large_scale_normals(self, state: str, conditions: Conditions) -> list[float]:
        """Cross-correlated, in the order of LARGE_SCALE_NAMES."""
        independent = self._large_scale_fields[state].normal(conditions.first, conditions.second)
        return self.states[state].mixing.dot(independent).tolist()

    def spreads(self, state: str, ends: Ends) -> Spreads:
        table, conditions = self.states[state], self.conditions(ends)
        _, k, ds, asd, asa, zsd, zsa = self.large_scale_normals(state, conditions)
        zenith = self._zenith_law(state, ends, conditions)

        def spread(law: tuple[float, ...], normal: float, most: float = math.inf) -> float:
            return min(10 ** (law[0] + law[1] * normal), most)

        k_factor = 0.0
        if table.k_db:
            k_factor = 10 ** (blend(table.k_db[0] + table.k_db[1] * k, aerial.K_FACTOR_DB, self.flight(ends)[0]) / 10)
        laws = table.log_spreads
        azimuths = spread(laws["asd"], asd, 104), spread(laws["asa"], asa, 104)
        angles = *azimuths, spread(zenith, zsd, 52), spread(laws["zsa"], zsa, 52)
        cluster_asd, cluster_asa, cluster_zsa = table.cluster_spreads
        cluster_angles = cluster_asd, cluster_asa, 3 / 8 * 10**zenith.log_mean, cluster_zsa
        return Spreads(k_factor, spread(laws["ds"], ds), angles, cluster_angles, zenith.offset)

    def lifetime(self, ends: Ends) -> float:
        """Seconds over which the state and the large-scale parameters are about linear."""
        if self.drop:
            return math.inf
        conditions = self.conditions(ends)
        distances = [self._los_distance, *[INDOOR_DISTANCE] * any(self._indoors)]
        for state, table in self.states.items():
            if self.share(state, conditions):
                distances += table.distances.values()
        step = min(distances) / _STEPS
        # Towards a change of state the steps shorten. The field seldom moves faster than this.
        step = min(step, max(conditions.los_margin - _LOS_BLEND, 0.7 * _LOS_BLEND) * self._los_distance / 15)
        climb = min((self.source.style.vertical_distance or math.inf) / _STEPS, aerial.BLEND_HEIGHT / 10)
        if any(self._indoors):
            climb = min(climb, step * CEILING_THICKNESS / FLOOR_GAP / 1.5)
        climbing = abs(ends.first.velocity[2]) + abs(ends.second.velocity[2])
        return min(ends.time_to_travel(step), time_to_cover(climb, climbing, ends.acceleration))

    def warn_once_if_out_of_range(self, ends: Ends) -> None:
        if self._warned:
            return
        (near, far), (low, high) = self.terrain.ground_distances, self.terrain.ut_heights
        if self.airspace:
            high = aerial.CEILING
            if self.flight(ends)[0]:
                near, far = 0, self.airspace.longest_ground_distance
        for what, value, least, most, unit in (
            ("carriers", self.link.carrier_frequency / 1e9, *self.terrain.carriers, "GHz"),
            ("ground distances", ends.ground_distance, near, far, "m"),
            ("terminal heights", ends.second.position[2], low, high, "m"),
            ("base-station heights", ends.first.position[2], *self.terrain.bs_heights, "m"),
        ):
            if not least <= value <= most:
                self._warned = True
                reach = f"from {least:g}" + (f" to {most:g}" if most < math.inf else "")
                message = f"{self.scenario} holds for {what} {reach} {unit}; beyond, its laws are extended"
                warnings.warn(message, ChanemuWarning, stacklevel=1)
                return

    def _conditions(self, ends: Ends, blended: bool) -> Conditions:
        self.warn_once_if_out_of_range(ends)
        positions = ends.first.position, ends.second.position
        walls = [each.at(position) for each, position in zip(self._penetrations, positions, strict=True) if each]
        depth, loss_db, deviation_db = (sum(wall[part] for wall in walls) for part in range(3))
        state = self._state_fields.normal(*positions)
        margin, share = math.inf, float(self._los is True)
        if self._los == "auto":
            margin, share = self._los_state(ends, max(ends.ground_distance - depth, 0), float(state[0]))
        if not blended:
            share = float(share > 0.5)
        first, second = (
            on_its_floor(at) if inside else at for at, inside in zip(positions, self._indoors, strict=True)
        )
        return Conditions(first, second, margin, share, state[1:], loss_db, deviation_db)

    def _los_state(self, ends: Ends, outdoor_ground: float, field: float) -> tuple[float, float]:
        """The margin and the share. There is a line of sight where the field lies below its probability (7.6.3.3)."""
        aloft, height = self.flight(ends)
        bands = [(1 - aloft, self.terrain.los_probability(outdoor_ground, self.span(ends).ut_height))]
        if aloft and self.airspace:
            above_all = smooth_step(height - self.airspace.always_los_above, -aerial.BLEND_HEIGHT, 0)
            in_the_air = self.airspace.los_probability(outdoor_ground, height)
            bands += [(aloft * (1 - above_all), in_the_air), (aloft * above_all, 1.0)]
        margins = [(weight, _quantile(probability) - field) for weight, probability in bands if weight]
        share = sum(weight * smooth_step(margin, -_LOS_BLEND, _LOS_BLEND) for weight, margin in margins)
        return min(abs(margin) for _, margin in margins), round(share, 12)

    def _zenith_law(self, state: str, ends: Ends, conditions: Conditions) -> ZenithLaw:
        span, carrier = self.span(ends), table_carrier(self.scenario, self.link.table_frequency)
        law = zenith_law(self.scenario, state == "LOS", span, carrier)
        if state == "O2I" and self.scenario != "RMa":  # by the state of the link's outdoor part
            with_los = zenith_law(self.scenario, True, span, carrier)
            return ZenithLaw(*(blend(*pair, conditions.los_share) for pair in zip(law, with_los, strict=True)))
        return law


def environment_of(
    link: LinkContext, scenario: str, release: int, los: bool | str, style: FieldStyle, drop: bool
) -> Environment:
    """A link's model and its law of loss share one."""
    key = scenario, release, los, style, drop
    if key not in link.shared:
        link.shared[key] = Environment(link, *key)
    return link.shared[key]


def _quantile(probability: float) -> float:
    return NormalDist().inv_cdf(min(max(probability, 1e-9), 1 - 1e-9))
