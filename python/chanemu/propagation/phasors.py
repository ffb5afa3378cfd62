"""Unit phasors, in the single precision that is enough for a coefficient."""

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray
from chanemu.native import kernel, vector_variant


def phasors(cycles: FloatArray) -> ComplexArray:
    """exp(2j pi cycles) as complex64, to -130 dB however many the cycles are."""
    turned = np.empty(cycles.shape, np.complex64)
    kernel.phasors(vector_variant(), cycles.ravel(), turned.ravel())
    return turned
