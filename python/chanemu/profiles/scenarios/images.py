"""The closed form of procedure A's recursion (TR 38.901, 7.6.3.2): each ray comes from an image of the other end.

Unfolded, a ray is a straight line from the first end to an image of the second. A fixed matrix, the standard's R,
turns the second end's motion into its image's. So a ray's length and directions depend only on where the ends are.
"""

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.propagation.geometry import Ends, folded_zenith


def _unit_vectors(azimuth: FloatArray, zenith: FloatArray) -> FloatArray:
    """(3, 3, ...): the direction, and those of growing zenith and azimuth (7.1-6, 7.1-13 and 7.1-14)."""
    phi, theta = np.radians(azimuth), np.radians(folded_zenith(zenith))
    cos_phi, sin_phi, cos_theta, sin_theta = np.cos(phi), np.sin(phi), np.cos(theta), np.sin(theta)
    return np.array(
        [
            [sin_theta * cos_phi, sin_theta * sin_phi, cos_theta],
            [cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta],
            [-sin_phi, cos_phi, np.zeros_like(phi)],
        ]
    )


class Images:
    """Of rays with these lengths and angles at `start`. Angles are (4, paths, rays): AOD, AOA, ZOD and ZOA.

    `signs` is the standard's X: -1 for a mirror image, and 1 for a turned one.
    """

    def __init__(self, start: Ends, lengths: FloatArray, angles: FloatArray, signs: FloatArray) -> None:
        self._start = start
        aod, aoa, zod, zoa = angles
        leaving, arriving = _unit_vectors(aod, zod), _unit_vectors(aoa, zoa)
        self._lines = lengths * leaving[0]
        leaving[0] *= -1
        leaving[2] *= -signs
        self._turns = np.einsum("ki...,kj...->ij...", leaving, arriving)  # R of 7.6-10b

    def lengths(self, ends: Ends) -> FloatArray:
        lines = self._lines_at(ends)
        return np.sqrt(np.einsum("i...,i...->...", lines, lines))

    def angles(self, ends: Ends) -> FloatArray:
        leaving = self._lines_at(ends)
        both = np.stack([leaving, -np.einsum("ij...,i...->j...", self._turns, leaving)], axis=1)
        if ends.first.horizon:  # on a round Earth the link's axes have turned since the start
            both = np.einsum("ij,j...->i...", np.inner(ends.axes, self._start.axes), both)
        x, y, z = both
        return np.degrees(np.concatenate([np.arctan2(y, x), np.arctan2(np.sqrt(x * x + y * y), z)]))

    def _lines_at(self, ends: Ends) -> FloatArray:
        """(3, paths, rays): from the first end to each image of the second, along the link's axes at the start."""
        start = self._start
        first = start.along_axes(ends.first.position - start.first.position)
        second = start.along_axes(ends.second.position - start.second.position)
        return self._lines + np.einsum("ij...,j->i...", self._turns, second) - first[:, None, None]
