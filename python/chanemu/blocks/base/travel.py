"""A velocity as a speed and a direction, each of which a setter changes alone."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chanemu import limits
from chanemu.parsing import quantities
from chanemu.parsing.readers import quantity

SPEED = quantity(quantities.SPEED, -limits.SPEED, limits.SPEED)
HEADING = quantity(quantities.ANGLE, -math.inf, math.inf)


class Travel(NamedTuple):
    speed: float
    heading: float  # degrees
    climb: float = 0.0

    @property
    def velocity(self) -> list[float]:
        heading, climb = math.radians(self.heading), math.radians(self.climb)
        level = self.speed * math.cos(climb)
        return [level * math.cos(heading), level * math.sin(heading), self.speed * math.sin(climb)]

    def following(self, velocity: Sequence[float]) -> "Travel":
        """After commands may have changed it. A node that has been stopped keeps its direction."""
        if np.allclose(velocity, self.velocity, rtol=1e-12, atol=0):
            return self
        x, y, z = velocity
        heading = math.degrees(math.atan2(y, x)) if x or y else self.heading
        climb = math.degrees(math.atan2(z, math.hypot(x, y))) if any(velocity) else self.climb
        return Travel(math.hypot(x, y, z), heading, climb)
