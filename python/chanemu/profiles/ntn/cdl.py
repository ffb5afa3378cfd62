"""The clustered delay lines of satellite links (TR 38.811, 6.9.1)."""

import math

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray
from chanemu.profiles.clusters import RAY_OFFSETS
from chanemu.profiles.model import ChannelSize, LinkContext, Model, RaySet
from chanemu.profiles.ntn.environments import ELEVATION_STEP
from chanemu.profiles.ntn.options import TABLE_ELEVATION, ScaledProfile
from chanemu.profiles.ntn.sky import Sky, sky_of
from chanemu.profiles.scattering import RayModel, RaySnapshot, direct_polarization, scattered_polarization
from chanemu.profiles.scenarios.rays import time_for_line_to_turn
from chanemu.propagation.blending import smooth_step
from chanemu.propagation.geometry import Directions, Ends
from chanemu.randomness import random_stream

_RAYS = len(RAY_OFFSETS)
_TURNING, _STILL = slice(_RAYS), slice(_RAYS, None)  # a cluster's two sets of rays
_OVERHEAD = 85, 89  # the elevations between which the still rays take over


class NtnCdl(ScaledProfile):
    """Clustered delay lines that follow a satellite's direction (TR 38.811, 6.9.1). C and D have a direct ray."""

    drawn_like = "NTN-CDL"

    def channel_sizes(self, pairs: int, carrier_frequency: float) -> tuple[ChannelSize, ...]:
        return (ChannelSize(self.taps().delays, 2 * _RAYS),)

    def models(self, link: LinkContext) -> list[Model]:
        return [SatelliteClusterModel(self, link)]


class SatelliteClusterModel(RayModel):
    """Every ray leaves the satellite along the line. At the terminal, the clusters turn with its direction.

    The azimuth flips as a satellite passes overhead, and so would the clusters. So each has a second set of rays,
    which keep their azimuths, and have the power there.
    """

    def __init__(self, profile: NtnCdl, link: LinkContext) -> None:
        table, self._taps, self._profile = profile.table, profile.taps(), profile
        self.line_of_sight = self._on_the_line = self._taps.has_direct_ray
        shape = len(self._taps.delays), 2 * _RAYS
        random = random_stream(link.seed, "link", link.name, "satellite clusters")
        order = np.argsort(random.random((2, shape[0], 2, _RAYS)), axis=-1)  # TR 38.901, 7.7.1, step 2
        centres = np.array([[180, 90 - TABLE_ELEVATION]] * self.line_of_sight + table["arrivals"]).T
        offsets = np.reshape(table["spreads"], (2, 1, 1)) * RAY_OFFSETS[order].reshape(2, *shape)
        self._polarization = scattered_polarization(random.random((2, 2, *shape)), np.full(shape, table["xpr_db"]))
        if self.line_of_sight:
            offsets[:, 0] = 0
            self._polarization[:, :, 0, 0] = direct_polarization(link)
        self._azimuths, self._zeniths = centres[..., None] + offsets
        super().__init__(link, shape, self.line_of_sight)

    def snapshot(self, ends: Ends) -> RaySnapshot:
        sky, shape = sky_of(ends), self._azimuths.shape
        taps = self._profile.taps_at(self._link, sky.elevation) if self._profile.follows_elevation else self._taps
        azimuths = self._azimuths.copy()
        azimuths[:, _TURNING] += sky.azimuth - 180
        at_terminal = Directions(azimuths, self._zeniths + (TABLE_ELEVATION - sky.elevation))  # 6.9-2
        at_satellite = Directions(np.full(shape, sky.azimuth - 180), np.full(shape, 90 + sky.elevation))  # 6.9-1
        directions = (at_satellite, at_terminal) if sky.satellite_is_first else (at_terminal, at_satellite)
        rays = RaySet(taps.delays, taps.powers[:, None] * self._shares(sky), *directions)
        return RaySnapshot(self._link, ends, rays, lambda: self._coupling(sky, at_satellite), self._on_the_line)

    def _shares(self, sky: Sky) -> FloatArray:
        """(paths, rays), of each path's power."""
        still = math.sin(math.pi / 2 * smooth_step(sky.elevation, *_OVERHEAD)) ** 2
        shares = np.empty(self._azimuths.shape)
        shares[:, _TURNING], shares[:, _STILL] = (1 - still) / _RAYS, still / _RAYS
        if self.line_of_sight:
            shares[0] = np.arange(2 * _RAYS) == 0
        return shares

    def _coupling(self, sky: Sky, at_satellite: Directions) -> ComplexArray:
        coupling = self._polarization
        if sky.elevation > _OVERHEAD[0]:  # theta and phi spin there, so the satellite's antenna gives the axes
            antenna = self._link.first if sky.satellite_is_first else self._link.second
            twist = float(antenna.twist(at_satellite[0, 0], sky.satellite.orientation))
            turn = [[math.cos(twist), math.sin(twist)], [-math.sin(twist), math.cos(twist)]]
            coupling = coupling.copy()
            coupling[..., _STILL] = np.einsum("ab...,bc->ac...", coupling[..., _STILL], turn)
        return coupling if sky.satellite_is_first else coupling.swapaxes(0, 1)

    def lifetime(self, ends: Ends) -> float:
        # The handing over takes four degrees, and needs finer steps than the tables.
        step = ELEVATION_STEP / 4 if sky_of(ends).elevation > _OVERHEAD[0] - 1 else ELEVATION_STEP
        return min(time_for_line_to_turn(self._link, ends), ends.time_to_turn(step))
