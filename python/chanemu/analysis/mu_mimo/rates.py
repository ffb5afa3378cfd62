"""From SINRs of shape (subcarriers, users, layers) to what each user gets."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chanemu.analysis.mu_mimo.arguments import ArgumentError
from chanemu.arrays import FloatArray


def _checked(sinrs: ArrayLike) -> FloatArray:
    array = np.asarray(sinrs, float)
    if array.ndim != 3 or not array.shape[0] or not array.shape[2]:
        raise ArgumentError(f"sinrs has shape {array.shape}; it must be (subcarriers, users, layers)")
    if not (np.isfinite(array) & (array >= 0)).all():
        raise ArgumentError("sinrs must be finite linear ratios, 0 or more; they are not in decibels")
    return array


def user_rates(sinrs: ArrayLike, subcarrier_spacing: float, cyclic_prefix: float = 0.0) -> FloatArray:
    """(users,) in bit/s (Riviello et al., 82 and 83). `cyclic_prefix` is a fraction of the useful symbol."""
    if not 0 < subcarrier_spacing < math.inf:
        raise ArgumentError(f"subcarrier_spacing = {subcarrier_spacing} must be a positive number of hertz")
    if not 0 <= cyclic_prefix <= 1:
        raise ArgumentError(f"cyclic_prefix = {cyclic_prefix} must be a fraction of the symbol, such as 1 / 16")
    return subcarrier_spacing / (1 + cyclic_prefix) * np.log2(1 + _checked(sinrs)).sum(axis=(0, 2))


def in_outage(sinrs: ArrayLike, threshold_db: float = 0.0) -> NDArray[np.bool_]:
    """(users,): whether the one SINR that would give the user's rate on all its layers is below the threshold."""
    return np.log2(1 + _checked(sinrs)).mean(axis=(0, 2)) < np.log2(1 + 10 ** (threshold_db / 10))
