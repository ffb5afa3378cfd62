"""The loss into buildings and cars, and that of oxygen (TR 38.901, 7.4.3, 7.6.1 and 7.6.3.3)."""

import math

import numpy as np

from chanemu.arrays import listed
from chanemu.fields.distributions import one_uniform
from chanemu.profiles.model import Enclosure
from chanemu.profiles.scenarios.parameters import TERRAINS, release_tables
from chanemu.profiles.scenarios.shared_fields import FieldSource
from chanemu.propagation.blending import smooth_step
from chanemu.propagation.geometry import Triple
from chanemu.randomness import random_stream, standard_normal

FLOOR_HEIGHT = 3.0
CEILING_THICKNESS = 1.0  # m, over which one floor's fields give way to the next one's
FLOOR_GAP = 600.0  # m: fields this far apart are unrelated
INDOOR_DISTANCE = 10.0  # the shortest correlation distance here

_CAR_LOSSES_DB = {"car": 9.0, "metallized-car": 20.0}
_CAR_DEVIATION_DB = 5.0


def on_its_floor(place: Triple) -> Triple:
    """Where an indoor node reads the fields: each floor lies far from the others, yet a lift makes no jump."""
    x, y, z = place
    storeys, height = divmod(z + CEILING_THICKNESS / 2, FLOOR_HEIGHT)
    floor = storeys - 1 + smooth_step(height, 0, CEILING_THICKNESS) if storeys > 0 else 0
    return x + FLOOR_GAP * floor, y, z


def oxygen_db_per_metre(carrier_frequency: float) -> float:
    table = release_tables(19)["oxygen"]
    return float(np.interp(carrier_frequency / 1e9, table["carriers"], table["db_per_km"])) / 1000


class Penetration:
    """Of one enclosed node. It is the same towards every site (table 7.6.3.4-1).

    Only the legacy wall's depth belongs to the link (table 7.4.3-3). Its field is read `site_shift` metres away.
    """

    def __init__(
        self, enclosure: Enclosure, source: FieldSource, release: int, carrier_frequency: float, site_shift: float
    ) -> None:
        self._enclosure = enclosure
        self._shift = site_shift if enclosure.kind == "legacy-wall" else 0.0
        self._deepest = TERRAINS[source.scenario].deepest_indoors
        self._deviation_db = 0.0
        if not enclosure.is_building:
            spread = _CAR_DEVIATION_DB * standard_normal(random_stream(source.seed, "car", enclosure.node), ())
            self._wall_db = _CAR_LOSSES_DB[enclosure.kind] + float(spread)
            return
        self._fields = source.each("building", 25, 25, INDOOR_DISTANCE, INDOOR_DISTANCE, dual=False)
        self._wall_db = 20.0  # table 7.4.3-3
        if enclosure.kind != "legacy-wall":
            tables = release_tables(release)
            wall, materials = tables["walls"][enclosure.kind], tables["materials"]
            through = sum(
                share * 10 ** (-(materials[name][0] + materials[name][1] * carrier_frequency / 1e9) / 10)
                for name, share in wall["shares"].items()
            )
            self._wall_db, self._deviation_db = 5 - 10 * math.log10(through), wall["deviation_db"]

    def at(self, place: Triple) -> tuple[float, float, float]:
        """The distance from the outer wall, the mean loss, and its random part."""
        if not self._enclosure.is_building:
            return 0.0, self._wall_db, 0.0
        x, y, z = place
        *depths, low_loss, high_loss = listed(self._fields.at(np.array([(x, y + self._shift, z)])))[0]
        depth = self._enclosure.indoor_distance
        if depth is None:
            depth = self._deepest * one_uniform(depths[0] if self._enclosure.kind == "legacy-wall" else min(depths))
        deviation = high_loss if self._enclosure.kind == "high-loss" else low_loss
        return depth, self._wall_db + 0.5 * depth, self._deviation_db * deviation
