"""The Snapshot of models that give their gains from port to port, with no directions or antennas."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray
from chanemu.profiles.model import RaySet
from chanemu.propagation.geometry import Directions, Ends


@dataclass(frozen=True, eq=False)
class PortSnapshot:
    ends: Ends
    delays: FloatArray
    powers: FloatArray  # (paths, rays), summing to 1
    gains: ComplexArray
    shifts: FloatArray
    gathered: Callable[[Ends], FloatArray] | None = None  # `cycles_since`, where the shifts are not constant

    @property
    def rays(self) -> RaySet:
        """Every ray is reported on the line between the ends."""
        azimuth, zenith = (np.full(self.powers.shape, angle) for angle in (self.ends.azimuth, self.ends.zenith))
        return RaySet(self.delays, self.powers, Directions(azimuth, zenith), Directions(azimuth + 180, 180 - zenith))

    def doppler(self) -> FloatArray:
        return self.shifts

    def coefficients(self) -> ComplexArray:
        return self.gains

    def cycles_since(self, earlier: Ends) -> FloatArray:
        if self.gathered:
            return self.gathered(earlier)
        return self.shifts * (self.ends.time - earlier.time)
