"""Power-weighted spreads of delays and angles."""

import numpy as np

from chanemu.arrays import FloatArray


def rms_spread(values: FloatArray, powers: FloatArray) -> float:
    mean = np.average(values, weights=powers)
    return float(np.sqrt(np.average((values - mean) ** 2, weights=powers)))


def _resultant(angles: FloatArray, powers: FloatArray) -> complex:
    return complex(np.sum(powers * np.exp(1j * np.radians(angles))) / np.sum(powers))


def mean_angle(angles: FloatArray, powers: FloatArray) -> float:
    """TR 38.901, A-2."""
    return float(np.degrees(np.angle(_resultant(angles, powers))))


def angle_spread(angles: FloatArray, powers: FloatArray) -> float:
    """The circular spread of TR 38.901, A-1."""
    return float(np.degrees(np.sqrt(-2 * np.log(np.clip(abs(_resultant(angles, powers)), 1e-300, 1)))))
