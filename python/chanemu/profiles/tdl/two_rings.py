"""The Doppler spectrum of a link whose ends both move, each in a ring of scatterers (Akki and Haber, 1986).

A ray's shift is f1 cos(a) + f2 cos(b), with a and b uniform. A tap has too few rays to cover both angles, so each
ray takes that quantile of the sum which it has in the classical spectrum. As one end comes to rest, so does the change.
"""

from functools import cache

import numpy as np

from chanemu.arrays import FloatArray

_ANGLES = np.linspace(0, np.pi, 257)
_RATIOS = np.linspace(0, 1, 33)  # of the slower end's speed to the faster's


def second_ring(angles: FloatArray, ratio: float) -> FloatArray:
    """What the slower end adds to the shifts cos(angles), in units of the faster end's maximum."""
    place = ratio * (len(_RATIOS) - 1)
    row = min(int(place), len(_RATIOS) - 2)
    below, above = _additions(row), _additions(row + 1)
    return np.interp(angles, _ANGLES, below + (place - row) * (above - below))


@cache
def _additions(row: int) -> FloatArray:
    if not (ratio := _RATIOS[row]):
        return np.zeros_like(_ANGLES)
    shifts = (1 + ratio) * np.cos(_ANGLES)
    slower = ratio * np.cos(np.pi * (np.arange(256) + 0.5) / 256)
    shares_above = np.arccos(np.clip(shifts[:, None] - slower, -1, 1)).mean(axis=1)  # in units of 1 / pi
    return np.interp(_ANGLES, shares_above, shifts) - np.cos(_ANGLES)
