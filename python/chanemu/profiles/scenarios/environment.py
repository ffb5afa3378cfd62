"""A link in a scenario: its LOS state and its large-scale parameters (TR 38.901, 7.5, steps 2 and 4)."""

import math
import warnings
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from chanemu.arrays import FloatArray, listed
from chanemu.caching import Recent
from chanemu.errors import ChanemuWarning
from chanemu.profiles.model import LinkContext
from chanemu.profiles.scenarios.excess_delay import excess_delay_in
from chanemu.profiles.scenarios.parameters import (
    LARGE_SCALE_NAMES,
    StateParameters,
    scenario_tables,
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
from chanemu.propagation.clutter import Factory
from chanemu.propagation.geometry import Ends, Triple, time_to_cover
from chanemu.propagation.terrestrial import Span, Terrain

# Geometry instants in a correlation distance. A field has up to 6.8 cycles in one.
_STEPS = 32
# The LOS state blends where its field is this close to the threshold: over about a twentieth of
# the field's correlation distance.
_LOS_BLEND = 0.1
_HIGHEST_MAST = 35.0
# A drop's sites are independent (7.5, steps 2 and 4). So are those this many correlation distances apart, to within
# the fields' own error. A nearer one reads the fields as if it stood far away, by a gap for each site before it.
_UNRELATED, _SITE_GAP = 3, 12_347.0
_NORMAL = NormalDist()


class EnvironmentOptions(NamedTuple):
    scenario: str
    terrain: Terrain
    release: int = 19
    los: bool | str = "auto"
    style: FieldStyle = FieldStyle()
    drop: bool = False
    excess_delay: bool = False
    has_rays: bool = False  # and not only a law of loss, which knows no hall


class Anchors(NamedTuple):
    """Where the fields are read once a `set` has stretched them. They then stay put at the link's ends."""

    lifts: tuple[float, ...] | None = None  # above each end
    state_shifts: tuple[float, ...] = (0.0,) * 6  # of a factory's LOS field, for each coordinate of the ends
    clusters_start: Ends | None = None  # of a drop with spatial consistency


class Conditions(NamedTuple):
    """What a link's surroundings are like at one place."""

    point: tuple[float, ...]  # where the first end reads the fields, and where the second does
    los_margin: float  # how far the field is from a change of state
    los_share: float
    los_draw: tuple[float, float]  # the outdoor ground distance and the field's value, which set those two
    rooftop: list[float]  # two normal values for UMa's environment height
    penetration_db: float
    penetration_deviation_db: float
    large_scale_normals: dict[str, list[float]]  # of the states that have needed them


class Spreads(NamedTuple):
    """The large-scale parameters but for shadowing. Angles are degrees."""

    k_factor: float  # linear; 0 without a direct ray
    delay: float
    angles: tuple[float, float, float, float]  # ASD, ASA, ZSD, ZSA
    cluster_angles: tuple[float, float, float, float]  # the same inside a cluster
    zod_offset: float


class Environment:
    """With `drop`, the conditions stay those at the link's creation. Only a flight up or down changes the state."""

    def __init__(self, link: LinkContext, options: EnvironmentOptions) -> None:
        scenario, terrain, release, los, style, drop, has_excess_delay, has_rays = options
        self.link, self.options, self.scenario, self.terrain = link, options, scenario, terrain
        self.source = FieldSource(link.seed, scenario, style)
        self.excess_delay = excess_delay_in(self.source, terrain) if has_excess_delay else None
        self._los = los = True if isinstance(terrain, Factory) and not terrain.clutter else los
        self._anchors = link.carried if isinstance(link.carried, Anchors) else Anchors()
        self._lifts = self._anchors.lifts if style.vertical_distance else None
        self._los_distance = scenario_tables(scenario, release)["los_distance"]
        self._state_fields = self.source.each("state", *[self._los_distance] * 3)
        self._state_scales = state_field_scales(terrain)
        self._los_distance /= max(self._state_scales or [1])
        enclosures = (None, None) if terrain.is_indoors else link.enclosures
        site_shift = _SITE_GAP * link.site.number if drop else 0.0
        self._penetrations = [
            Penetration(each, self.source, release, link.carrier_frequency, site_shift) if each else None
            for each in enclosures
        ]
        self._indoors = [bool(each and each.is_building) for each in enclosures]
        self.terminal_indoors = self._indoors[1]
        self.airspace = None if self.terminal_indoors else aerial.AIRSPACES.get(scenario)

        states = ["O2I"] if any(self._indoors) else ["LOS"] * (los is not False) + ["NLOS"] * (los is not True)
        self._use({each: state_parameters(scenario, each, release, link.table_frequency, terrain) for each in states})
        longest = max(
            scenario_tables(scenario)["los_distance"],
            *(max(table.distances.values()) for table in self.states.values()),
        )
        # In a factory the clutter's size sets a distance too, and a `set` of it must not move the fields.
        is_near = isinstance(terrain, Factory) or link.site.clearance < _UNRELATED * longest
        self._site_shift = site_shift if is_near else 0.0
        self._warned = False
        self._factory = terrain if has_rays and isinstance(terrain, Factory) else None
        self._shortest = {  # of the correlation distances that count in each state
            state: min(*table.distances.values(), *[INDOOR_DISTANCE] * any(self._indoors))
            for state, table in self.states.items()
        }
        self._climb = min((style.vertical_distance or math.inf) / _STEPS, aerial.BLEND_HEIGHT / 10)  # m in a step
        self._table_carrier = table_carrier(scenario, link.table_frequency)
        # The link's states and its loss all ask about the same places.
        self._places: Recent[tuple[float, ...], Conditions] = Recent()
        self._lifetimes: Recent[Ends, float] = Recent()
        self.drop = self._conditions(link.created, blended=False) if drop else None

    def _use(self, states: dict[str, StateParameters]) -> None:
        self.states = states
        self._large_scale_fields = {
            state: self.source.each(state, *(table.distances.get(name, 1) for name in LARGE_SCALE_NAMES))
            for state, table in states.items()
        }

    def conditions(self, ends: Ends) -> Conditions:
        if self.drop:
            return self._flown(self.drop, ends)
        return self._places.get(ends.places) or self._places.keep(ends.places, self._conditions(ends, blended=True))

    @property
    def drop_may_change_state(self) -> bool:
        return bool(self.airspace) and self._los == "auto"

    def share(self, state: str, conditions: Conditions) -> float:
        """Of the power."""
        return conditions.los_share if state == "LOS" else 1 - conditions.los_share if state == "NLOS" else 1.0

    def span(self, ends: Ends) -> Span:
        bs_height = _held(ends.first.place[2], *self.terrain.bs_heights)
        ut_height = _held(ends.second.place[2], *self.terrain.ut_heights)
        carrier = self.link.carrier_frequency / 1e9
        return Span(ends.ground_distance, max(ends.distance, 1.0), bs_height, ut_height, carrier)

    def flight(self, ends: Ends) -> tuple[float, float]:
        """How far the aerial laws have taken over, from 0 to 1, and the height that they are to use."""
        height = ends.second.place[2]
        if self.airspace is None or height <= (floor := self.airspace.floor):
            return 0.0, 0.0
        # No table covers two aircraft. The higher one stands in for the UAV.
        highest = max(height, ends.first.place[2] - _HIGHEST_MAST)
        return smooth_step(height, floor, floor + aerial.BLEND_HEIGHT), min(highest, aerial.CEILING)

    def large_scale_normals(self, state: str, conditions: Conditions) -> list[float]:
        """Cross-correlated, in the order of LARGE_SCALE_NAMES."""
        if state not in conditions.large_scale_normals:
            self.read_large_scale_fields(state, [conditions], np.array([conditions.point]))
        return conditions.large_scale_normals[state]

    def read_large_scale_fields(self, state: str, conditions: Sequence[Conditions], points: FloatArray) -> None:
        """Ahead of their use, for any links that share these fields. `points` are those of the conditions."""
        mix = self.states[state].mixing.dot
        for each, independent in zip(conditions, self._large_scale_fields[state].at(points), strict=True):
            each.large_scale_normals[state] = listed(mix(independent))

    def spreads(self, state: str, ends: Ends) -> Spreads:
        table, conditions = self.states[state], self.conditions(ends)
        _, k, ds, asd, asa, zsd, zsa = self.large_scale_normals(state, conditions)
        zenith = self._zenith_law(state, ends, conditions.los_share)
        k_factor = self._k_factor(table.k_db, k, ends) if table.k_db else 0.0
        laws = table.log_spreads
        azimuths = _spread(laws["asd"], asd, 104), _spread(laws["asa"], asa, 104)
        angles = *azimuths, _spread(zenith, zsd, 52), _spread(laws["zsa"], zsa, 52)
        cluster_asd, cluster_asa, cluster_zsa = table.cluster_spreads
        cluster_angles = cluster_asd, cluster_asa, 3 / 8 * 10**zenith.log_mean, cluster_zsa
        return Spreads(k_factor, _spread(laws["ds"], ds), angles, cluster_angles, zenith.offset)

    def k_factor(self, ends: Ends) -> float:
        """That of `spreads` with a line of sight."""
        law = self.states["LOS"].k_db
        assert law
        return self._k_factor(law, self.large_scale_normals("LOS", self.drop or self.conditions(ends))[1], ends)

    def direct_power(self, ends: Ends) -> float:
        """The direct ray's share of the link's power."""
        share = self.conditions(ends).los_share if "LOS" in self.states else 0.0
        return share and share / (1 + 1 / self.k_factor(ends))

    def time_to_fly(self, ends: Ends) -> float:
        """Until the terminal can have gone one step up or down in the air."""
        if not self.airspace:
            return math.inf
        below = max(self.airspace.floor - ends.second.place[2], 0)
        return time_to_cover(below + self._climb, abs(ends.second.climb), ends.second.acceleration)

    def lifetime(self, ends: Ends) -> float:
        """Seconds over which the state and the large-scale parameters are about linear."""
        for topic, text in self._factory.misfits(ends) if self._factory else ():
            self.link.warn_once(topic, f"{self.scenario} on {self.link.name} {text}")
        if self.drop:
            return self.time_to_fly(ends) if ends.second.climb or self.flight(ends)[0] else math.inf
        return self._lifetimes.get(ends) or self._lifetimes.keep(ends, self._lifetime(ends))

    def _k_factor(self, law: tuple[float, float], normal: float, ends: Ends) -> float:
        return 10 ** (blend(law[0] + law[1] * normal, aerial.K_FACTOR_DB, self.flight(ends)[0]) / 10)

    def _flown(self, drawn: Conditions, ends: Ends) -> Conditions:
        """A drop keeps its random value and its ground distance, and takes the LOS probability of its new height."""
        if not self.airspace or self._los != "auto":
            return drawn
        floor = self.airspace.floor
        start, height = max(self.link.created.second.place[2], floor), max(ends.second.place[2], floor)
        if height == start:
            return drawn
        way = aerial.BLEND_HEIGHT if height > start else min(aerial.BLEND_HEIGHT, start - floor)
        _, share = self._los_state(ends, *drawn.los_draw)
        return drawn._replace(los_share=blend(drawn.los_share, share, smooth_step(abs(height - start), 0, way)))

    def _lifetime(self, ends: Ends) -> float:
        conditions = self.conditions(ends)
        shortest = [distance for state, distance in self._shortest.items() if self.share(state, conditions)]
        step = min(shortest, default=self._los_distance) / _STEPS
        # Towards a change of state the steps shorten. The field seldom moves faster than this.
        step = min(step, max(conditions.los_margin - _LOS_BLEND, 0.7 * _LOS_BLEND) * self._los_distance / 15)
        climb = self._climb
        if any(self._indoors):
            climb = min(climb, step * CEILING_THICKNESS / FLOOR_GAP / 1.5)
        climbing = abs(ends.first.rates[2]) + abs(ends.second.rates[2])
        return min(ends.time_to_travel(step), time_to_cover(climb, climbing, ends.acceleration))

    def warn_once_if_out_of_range(self, ends: Ends) -> None:
        if self._warned:
            return
        (near, far), (low, high) = self.terrain.ground_distances, self.terrain.ut_heights
        if self.airspace:
            high = aerial.CEILING
            if self.flight(ends)[0]:
                near, far = 0, self.airspace.longest_ground_distance
        for what, value, (least, most), unit in (
            ("carriers", self.link.carrier_frequency / 1e9, self.terrain.carriers, "GHz"),
            ("ground distances", ends.ground_distance, (near, far), "m"),
            ("terminal heights", ends.second.place[2], (low, high), "m"),
            ("base-station heights", ends.first.place[2], self.terrain.bs_heights, "m"),
        ):
            if not least <= value <= most:
                self._warned = True
                reach = f"from {least:g}" + (f" to {most:g}" if most < math.inf else "")
                message = f"{self.scenario} holds for {what} {reach} {unit}; beyond, its laws are extended"
                warnings.warn(message, ChanemuWarning, stacklevel=1)
                return

    def _conditions(self, ends: Ends, blended: bool) -> Conditions:
        self.warn_once_if_out_of_range(ends)
        places, lifts = (ends.first.place, ends.second.place), self._lifts or (0.0, 0.0)
        outdoors = _lifted(places[0], lifts[0]) + _lifted(places[1], lifts[1]) if self._lifts else ends.places
        point, depth, loss_db, deviation_db = outdoors, 0.0, 0.0, 0.0
        if any(self._penetrations):
            lifted = map(_lifted, places, lifts)
            walls = [each.at(place) for each, place in zip(self._penetrations, lifted, strict=True) if each]
            depth, loss_db, deviation_db = map(sum, zip(*walls, strict=True))
            first, second = (
                on_its_floor(at) if inside else at for at, inside in zip(places, self._indoors, strict=True)
            )
            point = _lifted(first, lifts[0]) + _lifted(second, lifts[1])
        if scales := self._state_scales:
            parts = zip(outdoors, scales, self._anchors.state_shifts, strict=True)
            outdoors = tuple(coordinate * scale + moved for coordinate, scale, moved in parts)
        if shift := self._site_shift:
            outdoors, point = ((x, y + shift, *rest) for x, y, *rest in (outdoors, point))
        field, *rooftop = listed(self._state_fields.at(np.array([outdoors])))[0]
        margin, share = math.inf, float(self._los is True)
        los_draw = max(ends.ground_distance - depth, 0), field
        if self._los == "auto":
            margin, share = self._los_state(ends, *los_draw)
        if not blended:
            share = float(share > 0.5)
        return Conditions(point, margin, share, los_draw, rooftop, loss_db, deviation_db, {})

    def _los_state(self, ends: Ends, outdoor_ground: float, field: float) -> tuple[float, float]:
        """The margin and the share. There is a line of sight where the field lies below its probability (7.6.3.3)."""
        aloft, height = self.flight(ends)
        ut_height = _held(ends.second.place[2], *self.terrain.ut_heights)
        bs_height = _held(ends.first.place[2], *self.terrain.bs_heights)
        bands = [(1 - aloft, self.terrain.los_probability(outdoor_ground, bs_height, ut_height))]
        if aloft and self.airspace:
            above_all = smooth_step(height - self.airspace.always_los_above, -aerial.BLEND_HEIGHT, 0)
            in_the_air = self.airspace.los_probability(outdoor_ground, height)
            bands += [(aloft * (1 - above_all), in_the_air), (aloft * above_all, 1.0)]
        nearest, share = math.inf, 0.0
        for weight, probability in bands:
            if weight:
                margin = _NORMAL.inv_cdf(_held(probability, 1e-9, 1 - 1e-9)) - field
                nearest = min(nearest, abs(margin))
                share += weight * smooth_step(margin, -_LOS_BLEND, _LOS_BLEND)
        return nearest, round(share, 12)

    def _zenith_law(self, state: str, ends: Ends, los_share: float) -> ZenithLaw:
        if tabulated := self.states[state].log_spreads.get("zsd"):
            return ZenithLaw(*tabulated, 0.0)
        span, carrier = self.span(ends), self._table_carrier
        law = zenith_law(self.scenario, state == "LOS", span, carrier)
        if state == "O2I" and self.scenario in ("UMa", "UMi"):  # by the state of the link's outdoor part
            with_los = zenith_law(self.scenario, True, span, carrier)
            return ZenithLaw(*(blend(*pair, los_share) for pair in zip(law, with_los, strict=True)))
        return law


def environment_of(link: LinkContext, options: EnvironmentOptions) -> Environment:
    """A link's model and its law of loss share one."""
    if options not in link.shared:
        link.shared[options] = Environment(link, options)
    return link.shared[options]


def state_field_scales(terrain: Terrain) -> tuple[float, ...]:
    """Factors on the ends' coordinates. They give a factory's LOS field half the clutter's size (table 7.6.3.1-2)."""
    if not (isinstance(terrain, Factory) and terrain.clutter):
        return ()
    scale = scenario_tables("InF")["los_distance"] / (terrain.clutter.size / 2)
    return (scale, scale, 1.0) * 2


def _lifted(place: Triple, lift: float) -> Triple:
    return place[0], place[1], place[2] + lift


def _held(value: float, least: float, most: float) -> float:
    return least if value < least else most if value > most else value


def _spread(law: tuple[float, ...], normal: float, most: float = math.inf) -> float:
    """Log-normal, with the law's mean and deviation."""
    return min(10 ** (law[0] + law[1] * normal), most)
