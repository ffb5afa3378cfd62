"""From rays and antennas to channel coefficients (TR 38.901, 7.5, steps 10 and 11)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray
from chanemu.profiles.model import LinkContext, RaySet
from chanemu.propagation.geometry import Directions, Ends, time_to_cover


def direct_polarization(link: LinkContext) -> ComplexArray:
    """(2, 2): how the direct ray couples the theta and phi fields of the two ends (7.5-29).

    The distance sets its phase once. From then on the ray's Doppler shift moves it.
    """
    return np.diag([1, -1]) * np.exp(-2j * np.pi * (link.start.distance / link.wavelength % 1))


def scattered_polarization(cycles: FloatArray, xpr_db: FloatArray | float) -> ComplexArray:
    """(2, 2, ...): how scattered rays couple the fields, from four phases each (7.5-28)."""
    matrices = np.exp(2j * np.pi * cycles)
    leakage = 10 ** (-xpr_db / 20)
    matrices[0, 1] *= leakage
    matrices[1, 0] *= leakage
    return matrices


def time_for_antennas_to_turn(link: LinkContext, ends: Ends) -> float:
    return min(
        time_to_cover(link.first.smooth_own_turn, ends.first.turn_rate),
        time_to_cover(link.second.smooth_own_turn, ends.second.turn_rate),
    )


@dataclass(frozen=True, eq=False)
class RaySnapshot:
    """The Snapshot of any model whose rays have directions."""

    link: LinkContext
    ends: Ends
    rays: RaySet
    polarization: Callable[[], ComplexArray]  # (2, 2, paths, rays): arriving field by departing field
    first_ray_on_the_line: bool = False
    doppler_arrivals: Directions | None = None  # where motion sees other directions than the antennas do

    @property
    def delays(self) -> FloatArray:
        return self.rays.delays

    def doppler(self) -> FloatArray:
        return self._cycles(self.ends.first.velocity, self.ends.second.velocity)

    def cycles_since(self, earlier: Ends) -> FloatArray:
        cycles = self._cycles(
            self.ends.first.position - earlier.first.position,
            self.ends.second.position - earlier.second.position,
        )
        if self.first_ray_on_the_line:
            cycles[0, 0] = (earlier.distance - self.ends.distance) / self.link.wavelength
        return cycles

    def _cycles(self, first: FloatArray, second: FloatArray) -> FloatArray:
        arrivals = self.doppler_arrivals or self.rays.arrivals
        return (self.rays.departures.along(first) + arrivals.along(second)) / self.link.wavelength

    def coefficients(self) -> ComplexArray:
        sent = self.link.first.fields(self.rays.departures, self.ends.first.orientation)
        received = self.link.second.fields(self.rays.arrivals, self.ends.second.orientation)
        coupling = self.polarization() * np.sqrt(self.rays.powers)
        arriving = coupling[:, 0] * sent[:, :1] + coupling[:, 1] * sent[:, 1:]
        coefficients = received[:, None, 0] * arriving[:, 0]
        for port, field in zip(coefficients, received[:, 1], strict=True):  # which stays in the cache
            port += field * arriving[:, 1]
        return coefficients
