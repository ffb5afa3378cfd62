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


def wrapped_spread(angles: FloatArray, powers: FloatArray) -> float:
    """The least RMS spread over all places to cut the circle (TR 25.996, annex A)."""
    order = np.argsort(angles % 360)
    turned, shares = angles[order] % 360, powers[order] / powers.sum()
    # Cutting after the k-th angle adds a full turn to the first k.
    means = shares @ turned + 360 * np.cumsum(shares)
    squares = shares @ turned**2 + np.cumsum(shares * (720 * turned + 360**2))
    return float(np.sqrt(max((squares - means**2).min(), 0)))
