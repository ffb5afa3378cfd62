"""Small operations on stacks of matrices."""

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray

# The least noise, against a channel's own power. It keeps every inverse finite, and caps an SINR near 130 dB.
NOISE_FLOOR = 1e-13
TINY = 1e-150


def adjoint(matrices: ComplexArray) -> ComplexArray:
    return matrices.conj().swapaxes(-1, -2)


def powers(values: ComplexArray) -> FloatArray:
    return values.real**2 + values.imag**2


def stacked(channels: ComplexArray) -> ComplexArray:
    """(..., users, receive, transmit) as (..., all receive ports, transmit)."""
    *batch, users, receive, transmit = channels.shape
    return channels.reshape(*batch, users * receive, transmit)


def loaded(grams: ComplexArray, noise_power: float, groups: int = 1) -> tuple[ComplexArray, FloatArray]:
    """With the noise added along the diagonal, and that noise for each of `groups` equal runs of rows."""
    size = grams.shape[-1]
    diagonal = np.einsum("...ii->...i", grams).real.reshape(*grams.shape[:-2], groups, size // groups)
    noise = np.maximum(NOISE_FLOOR * diagonal.sum(-1), max(noise_power, TINY))
    return grams + np.repeat(noise, size // groups, axis=-1)[..., None] * np.eye(size), noise
