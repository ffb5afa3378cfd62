"""Path loss, LOS probability and shadowing above the terrestrial heights (TR 36.777, tables B-1 to B-3)."""

import math
from abc import ABC, abstractmethod
from math import log10

from chanemu.propagation.terrestrial import street_los_probability

CEILING = 300.0  # m
BLEND_HEIGHT = 5.0  # m, over which one band's formulas give way to the next one's
K_FACTOR_DB = 15.0  # B.1.3


def _free_space_at_one_metre(carrier: float) -> float:
    return 20 * log10(40 * math.pi * carrier / 3)


class Airspace(ABC):
    """One scenario's laws. Heights are the UAV's, carriers are in GHz, and distances are 3D unless named."""

    floor: float  # where the terrestrial laws end
    always_los_above: float
    nlos_shadowing_db: float
    longest_ground_distance = 4000.0

    @abstractmethod
    def los_probability(self, ground: float, height: float) -> float: ...

    @abstractmethod
    def los_loss_db(self, distance: float, height: float, carrier: float) -> float: ...

    @abstractmethod
    def nlos_loss_db(self, distance: float, height: float, carrier: float) -> float: ...

    @abstractmethod
    def los_shadowing_db(self, height: float) -> float: ...


class UrbanMacroAir(Airspace):
    floor, always_los_above, nlos_shadowing_db = 22.5, 100.0, 6.0

    def los_probability(self, ground: float, height: float) -> float:
        return street_los_probability(ground, max(460 * log10(height) - 700, 18), 4300 * log10(height) - 3800)

    def los_loss_db(self, distance: float, height: float, carrier: float) -> float:
        return 28.0 + 22 * log10(distance) + 20 * log10(carrier)

    def nlos_loss_db(self, distance: float, height: float, carrier: float) -> float:
        slope = 46 - 7 * log10(min(height, self.always_los_above))
        return -17.5 + slope * log10(distance) + _free_space_at_one_metre(carrier)

    def los_shadowing_db(self, height: float) -> float:
        return 4.64 * math.exp(-0.0066 * height)


class UrbanMicroAir(Airspace):
    floor, always_los_above, nlos_shadowing_db = 22.5, math.inf, 8.0

    def los_probability(self, ground: float, height: float) -> float:
        return street_los_probability(ground, max(294.05 * log10(height) - 432.94, 18), 233.98 * log10(height) - 0.95)

    def los_loss_db(self, distance: float, height: float, carrier: float) -> float:
        fitted = 30.9 + (22.25 - 0.5 * log10(height)) * log10(distance) + 20 * log10(carrier)
        return max(fitted, 20 * log10(distance) + _free_space_at_one_metre(carrier))

    def nlos_loss_db(self, distance: float, height: float, carrier: float) -> float:
        fitted = 32.4 + (43.2 - 7.6 * log10(height)) * log10(distance) + 20 * log10(carrier)
        return max(fitted, self.los_loss_db(distance, height, carrier))

    def los_shadowing_db(self, height: float) -> float:
        return max(5 * math.exp(-0.01 * height), 2)


class RuralMacroAir(Airspace):
    floor, always_los_above, nlos_shadowing_db = 10.0, 40.0, 6.0
    longest_ground_distance = 10_000.0

    def los_probability(self, ground: float, height: float) -> float:
        clear, decay = max(1350.8 * log10(height) - 1602, 18), max(15021 * log10(height) - 16053, 1000)
        return street_los_probability(ground, clear, decay)

    def los_loss_db(self, distance: float, height: float, carrier: float) -> float:
        return max(23.9 - 1.8 * log10(height), 20) * log10(distance) + _free_space_at_one_metre(carrier)

    def nlos_loss_db(self, distance: float, height: float, carrier: float) -> float:
        fitted = -12 + (35 - 5.3 * log10(height)) * log10(distance) + _free_space_at_one_metre(carrier)
        return max(fitted, self.los_loss_db(distance, height, carrier))

    def los_shadowing_db(self, height: float) -> float:
        return 4.2 * math.exp(-0.0046 * height)


AIRSPACES: dict[str, Airspace] = {"UMa": UrbanMacroAir(), "UMi": UrbanMicroAir(), "RMa": RuralMacroAir()}
