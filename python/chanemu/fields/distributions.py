"""From normal values to other distributions, keeping their order and so their smoothness."""

import math

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.native import kernel, vector_variant


def uniform(normal: FloatArray) -> FloatArray:
    """In (0, 1)."""
    values = np.asarray(normal, float)
    probabilities = np.empty(values.shape)
    kernel.normal_cdf(vector_variant(), values.ravel(), probabilities.ravel())
    return probabilities


def one_uniform(normal: float) -> float:
    return math.erfc(-normal / math.sqrt(2)) / 2


def exponential(normal: FloatArray) -> FloatArray:
    """Of mean 1."""
    return -np.log(uniform(-normal))


def laplacian(normal: FloatArray) -> FloatArray:
    """Of mean 0 and variance 1."""
    return np.copysign(np.log(2 * uniform(-np.abs(normal))), normal) / math.sqrt(2)
