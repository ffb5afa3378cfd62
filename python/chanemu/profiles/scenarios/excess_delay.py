"""How much later than the direct line the first path arrives without a line of sight (TR 38.901, 7.6.9)."""

import math
from dataclasses import dataclass

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.fields import RandomFields
from chanemu.profiles.scenarios.parameters import release_tables
from chanemu.profiles.scenarios.shared_fields import FieldSource
from chanemu.propagation.clutter import Factory
from chanemu.propagation.geometry import SPEED_OF_LIGHT
from chanemu.propagation.terrestrial import Terrain


@dataclass(frozen=True)
class ExcessDelay:
    field: RandomFields
    log_mean: float
    log_deviation: float
    longest: float

    def at(self, points: FloatArray) -> FloatArray:
        """(points, 1) in seconds."""
        return np.minimum(
            10 ** (self.log_mean + self.log_deviation * self.field.at(points).astype(float)), self.longest
        )


def excess_delay_in(source: FieldSource, terrain: Terrain) -> ExcessDelay | None:
    """None for InF-HH, which always has a line of sight. An office's bound lies far beyond any delay that is drawn."""
    if not (law := release_tables(19)["excess_delays"].get(source.scenario)):
        return None
    log_mean, log_deviation, distance = law
    longest = 2 * max(terrain.hall) / SPEED_OF_LIGHT if isinstance(terrain, Factory) else math.inf
    return ExcessDelay(source.each("excess delay", distance), log_mean, log_deviation, longest)
