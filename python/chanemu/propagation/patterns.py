"""Radiation patterns of one element, as field amplitudes over the unit vector in the element's own axes."""

from collections.abc import Callable

import numpy as np

from chanemu.arrays import FloatArray

_DIPOLE_DIRECTIVITY = 1.640922  # 2.15 dBi


def isotropic(x: FloatArray, y: FloatArray, z: FloatArray) -> FloatArray:
    return np.ones_like(x)


def sector(x: FloatArray, y: FloatArray, z: FloatArray) -> FloatArray:
    """8 dBi, 65 degrees wide in both planes, with a floor 30 dB down (TR 38.901, table 7.3-1)."""
    azimuth, elevation = np.degrees(np.arctan2(y, x)), np.degrees(np.arcsin(np.clip(z, -1, 1)))
    loss_db = np.minimum(12 * (azimuth**2 + elevation**2) / 65**2, 30)
    return 10 ** ((8 - loss_db) / 20)


def dipole(x: FloatArray, y: FloatArray, z: FloatArray) -> FloatArray:
    """A half-wave dipole along z."""
    return np.sqrt(_DIPOLE_DIRECTIVITY) * np.cos(np.pi / 2 * z) / np.maximum(np.hypot(x, y), 1e-6)


def aperture(x: FloatArray, y: FloatArray, z: FloatArray, radius: float) -> FloatArray:
    """A circular aperture of that radius in wavelengths, with 1 on its axis (TR 38.811, 6.4.1).

    The formula holds up to 90 degrees off the axis, and would repeat the beam behind. Its last value is kept there.
    """
    from scipy.special import j1  # slow to import

    u = np.maximum(2 * np.pi * radius * np.where(x > 0, np.hypot(y, z), 1.0), 1e-9)
    return 2 * j1(u) / u


PATTERNS: dict[str, Callable[[FloatArray, FloatArray, FloatArray], FloatArray]] = {
    "isotropic": isotropic,
    "38.901": sector,
    "dipole": dipole,
}
