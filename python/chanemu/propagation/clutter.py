"""The suburb and the factories of TR 38.901, whose LOS probability follows from what stands in the way.

The laws are those of tables 7.4.1-1 and 7.4.2-1. Carriers are in GHz.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from math import log10
from typing import NamedTuple

from chanemu.propagation.blending import blend, smooth_step
from chanemu.propagation.geometry import Ends, Triple
from chanemu.propagation.terrestrial import RuralMacro, Span, Terrain

VEGETATION = {"none": 0.0, "sparse": 0.1, "dense": 0.2}  # the share of the ground that it covers

_THINNEST = 0.1  # m of height between the ends, so that a level line enters the clutter gradually
_LEEWAY = 0.1  # m beyond the floor and the ceiling, as a round Earth falls away under a level hall


class Clutter(NamedTuple):
    density: float  # the share of the ground that it covers
    size: float
    height: float = math.inf

    def clear_chance(self, ground: float, bs_height: float, ut_height: float) -> float:
        """Only the part of the line that runs below the clutter's top can be blocked."""
        below = (self.height - min(bs_height, ut_height)) / max(abs(bs_height - ut_height), _THINNEST)
        return math.pow(1 - self.density, ground * min(max(below, 0), 1) / self.size)


@dataclass(frozen=True)
class Suburb(RuralMacro):
    vegetation: str = "none"

    bs_heights, ut_heights = (25, 35), (1, 14)
    ground_distances = (10, 5000)
    carriers = (0.5, 37)
    building_height, street_width = 10.0, 10.0

    def los_probability(self, outdoor_ground: float, bs_height: float, ut_height: float) -> float:
        shops, houses, trees = Clutter(0.02, 30, 20), Clutter(0.18, 30, 8), Clutter(VEGETATION[self.vegetation], 30, 15)
        clear = math.prod(each.clear_chance(outdoor_ground, bs_height, ut_height) for each in (shops, houses, trees))
        return blend(1, clear, smooth_step(outdoor_ground, 10, 12))


# The loss at 1 m and 1 GHz, its slope, and the deviation of the shadowing, without a line of sight.
_FACTORY_NLOS = {"SL": (33.0, 25.5, 5.7), "DL": (18.6, 35.7, 7.2), "SH": (32.4, 23.0, 5.9), "DH": (33.63, 21.9, 4.0)}


@dataclass(frozen=True)
class Factory(Terrain):
    """`kind` is sparse or dense clutter with a low or high base station, or "HH" for both ends above the clutter."""

    kind: str
    hall: Triple
    clutter: Clutter | None = None

    bs_heights = ut_heights = (-math.inf, math.inf)
    ground_distances = (0, 600)
    is_indoors = True

    @property
    def nlos_shadowing_db(self) -> float:  # type: ignore[override]
        return _FACTORY_NLOS[self.kind][2] if self.clutter else 0.0

    @property
    def volume_over_surface(self) -> float:
        length, width, height = self.hall
        return length * width * height / (2 * (length * width + length * height + width * height))

    def los_probability(self, outdoor_ground: float, bs_height: float, ut_height: float) -> float:
        return self.clutter.clear_chance(outdoor_ground, bs_height, ut_height) if self.clutter else 1.0

    def los_loss_db(self, span: Span) -> float:
        return 31.84 + 21.5 * log10(span.distance) + 19 * log10(span.carrier)

    def nlos_loss_db(self, span: Span) -> float:
        if not self.clutter:
            return self.los_loss_db(span)
        laws = [_FACTORY_NLOS[kind] for kind in (("DL", "SL") if self.kind == "DL" else (self.kind,))]
        return max(start + slope * log10(span.distance) for start, slope, _ in laws) + 20 * log10(span.carrier)

    def los_shadowing_db(self, span: Span) -> float:
        return 4.3

    def misfits(self, ends: Ends) -> Iterator[tuple[str, str]]:
        """What does not suit the nodes' places: a topic, and the end of a sentence."""
        length, width, ceiling = self.hall
        bs_height, ut_height = ends.places[2::3]
        if max(bs_height, ut_height) > ceiling + _LEEWAY:
            yield "ceiling", f"has a node above the ceiling, which is {ceiling:g} m high; lower it, or set hall"
        if min(bs_height, ut_height) < -_LEEWAY:
            yield "floor", "has a node below the floor, which is at z = 0; raise it"
        if ends.ground_distance > math.hypot(length, width):
            yield "hall", f"has nodes too far apart for a hall of {length:g} by {width:g} m; move them, or set hall"
        if self.clutter and max(bs_height, ut_height) <= self.clutter.height < math.inf:
            way_out = f"raise it, set clutter_height, or use InF-{self.kind[0]}L"
            yield (
                "clutter",
                f"needs a base station above the clutter, which is {self.clutter.height:g} m high; {way_out}",
            )


_SMALL_HALL, _BIG_HALL = (120.0, 60.0, 10.0), (300.0, 150.0, 10.0)

# Table 7.8-7, which has no InF-HH.
FACTORIES = {
    "InF-SL": Factory("SL", _SMALL_HALL, Clutter(0.2, 10.0)),
    "InF-DL": Factory("DL", _BIG_HALL, Clutter(0.6, 2.0)),
    "InF-SH": Factory("SH", _BIG_HALL, Clutter(0.2, 10.0, 2.0)),
    "InF-DH": Factory("DH", _SMALL_HALL, Clutter(0.6, 2.0, 6.0)),
    "InF-HH": Factory("HH", _BIG_HALL),
}
