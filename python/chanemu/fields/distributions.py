"""From normal values to other distributions, keeping their order and so their smoothness."""

import math

import numpy as np

from chanemu.arrays import FloatArray


def uniform(normal: FloatArray) -> FloatArray:
    """In (0, 1)."""
    from scipy.special import ndtr  # a tenth of a second, which scenes without fields need not pay

    return ndtr(normal)


def exponential(normal: FloatArray) -> FloatArray:
    """Of mean 1."""
    return -np.log(uniform(-normal))


def laplacian(normal: FloatArray) -> FloatArray:
    """Of mean 0 and variance 1."""
    return np.copysign(np.log(2 * uniform(-np.abs(normal))), normal) / math.sqrt(2)
