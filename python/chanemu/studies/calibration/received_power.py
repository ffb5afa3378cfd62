"""The power that a terminal receives from port 0 of each sector, summed over the rays (TR 36.873, 8.1-1)."""

import math
from collections.abc import Sequence

import numpy as np

from chanemu.analysis.layouts import SECTOR_BEARINGS
from chanemu.arrays import FloatArray
from chanemu.profiles.scattering import RaySnapshot
from chanemu.propagation.antennas import AntennaArray
from chanemu.propagation.geometry import Directions, Ends
from chanemu.studies.calibration.links import port_gains

_CELLS = 2  # of a table of gains, in a degree


class SectorGains:
    """A table of the arrays' gains by direction. To work them out for each ray would take most of a campaign's time."""

    def __init__(self, arrays: Sequence[AntennaArray]) -> None:
        zeniths, azimuths = np.mgrid[: 180 * _CELLS + 1, : 360 * _CELLS] / _CELLS
        gains = np.stack([port_gains(array, Directions(azimuths, zeniths)) for array in arrays], -1).astype(np.float32)
        turned = [np.roll(gains, round(bearing * _CELLS), axis=1) for bearing in SECTOR_BEARINGS]
        self._gains = np.stack(turned, -1).reshape(zeniths.size, -1)

    def received_db(self, snapshot: RaySnapshot, leakage: float) -> FloatArray:
        """(arrays, sectors), as a mean over the terminal's two ports.

        Those are isotropic and at right angles, so together they take all of a ray, however the terminal lies. A
        scattered ray brings `leakage` times as much again in the other polarisation.
        """
        powers, departures = snapshot.rays.powers.ravel() * (1 + leakage), snapshot.rays.departures
        if snapshot.first_ray_on_the_line:
            powers[0] /= 1 + leakage
        gains = self._towards(departures.azimuth.ravel(), departures.zenith.ravel())
        return 10 * np.log10(powers @ gains / 2 + 1e-30).reshape(-1, len(SECTOR_BEARINGS))

    def along_db(self, ends: Sequence[Ends]) -> FloatArray:
        """(links, arrays, sectors): the same for a direct ray alone."""
        gains = self._towards(*np.array([(each.azimuth, each.zenith) for each in ends]).T).astype(float)
        return 10 * np.log10(gains / 2 + 1e-30).reshape(len(ends), -1, len(SECTOR_BEARINGS))

    def _towards(self, azimuths: FloatArray, zeniths: FloatArray) -> FloatArray:
        rows, columns = (np.rint(each * _CELLS).astype(int) for each in (zeniths, azimuths))
        return self._gains.take(rows * (360 * _CELLS) + columns % (360 * _CELLS), axis=0)


def mean_leakage(xpr_db: tuple[float, float]) -> float:
    """The mean of the inverse of a log-normal cross-polarisation ratio."""
    return 10 ** ((xpr_db[1] ** 2 * math.log(10) / 20 - xpr_db[0]) / 10)
