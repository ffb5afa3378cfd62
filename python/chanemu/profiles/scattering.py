"""From rays and antennas to channel coefficients (TR 38.901, 7.5, steps 10 and 11)."""

import math
from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray
from chanemu.caching import cached
from chanemu.profiles.model import LinkContext, Model, RayLength, RaySet
from chanemu.propagation.geometry import Directions, Ends, Triple, time_to_cover
from chanemu.propagation.phasors import phasors


def direct_polarization(link: LinkContext) -> ComplexArray:
    """(2, 2): how the direct ray couples the theta and phi fields of the two ends (7.5-29).

    The distance sets its phase once. From then on the ray's Doppler shift moves it.
    """
    return np.diag([1, -1]) * np.exp(-2j * np.pi * (link.start.distance / link.wavelength % 1))


def scattered_polarization(cycles: FloatArray, xpr_db: FloatArray) -> ComplexArray:
    """(2, 2, ...): how scattered rays couple the fields, from four phases each (7.5-28)."""
    matrices = phasors(cycles)
    leakage = np.exp(xpr_db * (-math.log(10) / 20)).astype(np.complex64)
    matrices[0, 1] *= leakage
    matrices[1, 0] *= leakage
    return matrices


def time_for_antennas_to_turn(link: LinkContext, ends: Ends) -> float:
    if not (ends.first.turn_rate or ends.second.turn_rate):
        return math.inf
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
    lengths: Callable[[Ends], FloatArray] | None = None  # of the rays in metres, if the places alone give them

    @property
    def delays(self) -> FloatArray:
        return self.rays.delays

    def doppler(self) -> FloatArray:
        return self._alone.doppler()[0]

    def cycles_since(self, earlier: Ends) -> FloatArray:
        if self.lengths:
            return (self.lengths(earlier) - self.lengths(self.ends)) / self.link.wavelength
        first, second = self.ends.first, self.ends.second
        cycles = self._alone.cycles(
            [self.ends.along_axes(first.position - earlier.first.position)],
            [self.ends.along_axes(second.position - earlier.second.position)],
        )[0]
        if self.first_ray_on_the_line:
            cycles[0, 0] = (earlier.distance - self.ends.distance) / self.link.wavelength
        return cycles

    def coefficients(self) -> ComplexArray:
        return self._alone.coefficients(np.ones((1, 1, 1)))[0].astype(complex)

    @cached
    def _alone(self) -> "RayBatch":
        return RayBatch.stacked([self])


@dataclass(frozen=True, eq=False)
class RayBatch:
    """RaySnapshots with the same antennas and carrier. Arrays have an axis of links before those of paths and rays."""

    links: Sequence[LinkContext]
    ends: Sequence[Ends]
    rays: RaySet
    polarization: Callable[[], ComplexArray]
    first_ray_on_the_line: bool
    doppler_arrivals: Directions | None = None
    lengths: Sequence[Callable[[Ends], FloatArray] | None] = ()

    @classmethod
    def stacked(cls, snapshots: Sequence[RaySnapshot]) -> Self:
        rays = [each.rays for each in snapshots]
        own_arrivals = [each.doppler_arrivals for each in snapshots if each.doppler_arrivals]
        return cls(
            [each.link for each in snapshots],
            [each.ends for each in snapshots],
            RaySet(
                np.array([each.delays for each in rays]),
                np.array([each.powers for each in rays]),
                Directions.stacked([each.departures for each in rays]),
                Directions.stacked([each.arrivals for each in rays]),
            ),
            lambda: np.array([each.polarization() for each in snapshots]).transpose(1, 2, 0, 3, 4),
            snapshots[0].first_ray_on_the_line,
            Directions.stacked(own_arrivals) if own_arrivals else None,
            [each.lengths for each in snapshots],
        )

    def __getitem__(self, index: int) -> RaySnapshot:
        rays = self.rays
        return RaySnapshot(
            self.links[index],
            self.ends[index],
            RaySet(rays.delays[index], rays.powers[index], rays.departures[index], rays.arrivals[index]),
            lambda: self.polarization()[:, :, index],
            self.first_ray_on_the_line,
            self.doppler_arrivals and self.doppler_arrivals[index],
            self.lengths[index] if self.lengths else None,
        )

    @property
    def delays(self) -> FloatArray:
        return self.rays.delays

    def doppler(self) -> FloatArray:
        return self.cycles([each.first.rates for each in self.ends], [each.second.rates for each in self.ends])

    def cycles(self, first: Sequence[FloatArray | Triple], second: Sequence[FloatArray | Triple]) -> FloatArray:
        """What each ray gathers as each link's ends move by those vectors."""
        wavelengths = np.array([first, second]).transpose(0, 2, 1)[..., None, None] / self.links[0].wavelength
        cycles = np.zeros(self.rays.powers.shape)
        ends = self.rays.departures, self.doppler_arrivals or self.rays.arrivals
        for directions, vector in zip(ends, wavelengths, strict=True):
            if np.count_nonzero(vector):
                cycles += directions.along(vector)
        return cycles

    def coefficients(self, gains: FloatArray) -> list[ComplexArray]:
        """7.5-22, in single precision. Polarisations are coupled first, so a pair of ports takes one product."""
        link, rays = self.links[0], self.rays
        sent = link.first.response(rays.departures, [each.first.orientation for each in self.ends])
        received = link.second.response(rays.arrivals, [each.second.orientation for each in self.ends])
        leaving, taken = sent.polarised.astype(np.complex64), received.polarised.astype(np.complex64)
        coupling = self.polarization().astype(np.complex64, copy=False)
        arriving = coupling[:, 0] * leaving[:, :1] + coupling[:, 1] * leaving[:, 1:]
        coupled = taken[:, None, 0] * arriving[:, 0] + taken[:, None, 1] * arriving[:, 1]

        # (links, second's places, its slants, first's places, its slants, paths, rays)
        coefficients = coupled.transpose(2, 0, 1, 3, 4)[:, None, :, None]
        factors = [np.sqrt(rays.powers).astype(np.complex64)[:, None, None, None, None]]
        if sent.cycles is not None:
            factors.append(phasors(sent.cycles).swapaxes(0, 1)[:, None, None, :, None])
        if received.cycles is not None:
            factors.append(phasors(received.cycles).swapaxes(0, 1)[:, :, None, None, None])
        for factor in factors:
            coefficients = np.multiply(coefficients, factor, order="C")
        shape = len(self.links), link.second.ports, link.first.ports, *rays.powers.shape[1:]
        parts = coefficients.view(np.float32).reshape(*shape[:3], gains.shape[1], -1)
        parts *= gains[:, None, None].astype(np.float32)  # last, so that the rest rounds alike at any gain
        return list(coefficients.reshape(shape))


class RayModel(Model):
    """A model whose rays have directions. Links that are `alike`, with equal shapes, apply their antennas together."""

    _on_the_line = False  # whether its first ray lies on the true line

    def __init__(self, link: LinkContext, *alike: Hashable) -> None:
        self._link = link
        if self._on_the_line:
            self.first_ray_route = "line"
        self._batch_key = type(self), link.first, link.second, link.wavelength, *alike

    @abstractmethod
    def snapshot(self, ends: Ends) -> RaySnapshot: ...

    def first_ray_length(self, ends: Ends) -> RayLength | None:
        return RayLength.of_the_line(ends, self._link.wavelength) if self._on_the_line else None

    @property
    def batch_key(self) -> Hashable:
        return self._batch_key

    @classmethod
    def batch(cls, models: Sequence[Self], ends: Sequence[Ends]) -> RayBatch:
        return RayBatch.stacked([model.snapshot(each) for model, each in zip(models, ends, strict=True)])
