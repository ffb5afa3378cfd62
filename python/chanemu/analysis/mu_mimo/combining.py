"""What the terminals make of precoded signals. Symbols have unit power, and leading axes are kept."""

import numpy as np
from numpy.typing import ArrayLike

from chanemu.analysis.mu_mimo.algebra import TINY, adjoint, loaded, powers, stacked
from chanemu.analysis.mu_mimo.arguments import (
    check_noise,
    check_shape,
    checked_channels,
    checked_precoders,
    matrices,
)
from chanemu.arrays import ComplexArray, FloatArray


def mmse_combiners(
    channels: ArrayLike, precoders: ArrayLike, noise_power: float, *, reject_interference: bool = True
) -> ComplexArray:
    """(users, layers, receive): the linear estimators of least mean square error.

    Without `reject_interference` a terminal knows only its own layers, as in Riviello et al., 76.
    """
    channels = checked_channels(channels)
    precoders = checked_precoders(precoders, channels)
    check_noise(noise_power)
    own = channels @ precoders
    heard = _all_layers(channels, precoders) if reject_interference else own
    return adjoint(np.linalg.solve(loaded(heard @ adjoint(heard), noise_power)[0], own))


def layer_sinrs(channels: ArrayLike, precoders: ArrayLike, combiners: ArrayLike, noise_power: float) -> FloatArray:
    """(users, layers), linear (Riviello et al., 81, but with the noise counted once)."""
    channels = checked_channels(channels)
    precoders = checked_precoders(precoders, channels)
    combiners = matrices("combiners", combiners, "layers, receive")
    *batch, users, receive, _ = channels.shape
    layers = precoders.shape[-1]
    check_shape("combiners", combiners, (*batch, users, layers, receive))
    check_noise(noise_power)
    couplings = powers(stacked(combiners @ _all_layers(channels, precoders)))
    wanted = np.einsum("...ii->...i", couplings).reshape(*batch, users, layers)
    interference = (couplings * (1 - np.eye(users * layers))).sum(-1).reshape(wanted.shape)
    unwanted = interference + noise_power * powers(combiners).sum(-1)
    return wanted / np.where(wanted > 0, np.maximum(unwanted, TINY * wanted), 1)


def _all_layers(channels: ComplexArray, precoders: ComplexArray) -> ComplexArray:
    """(users, receive, every user's layers)."""
    arriving = stacked(channels) @ stacked(precoders.swapaxes(-1, -2)).swapaxes(-1, -2)
    return arriving.reshape(*channels.shape[:-1], arriving.shape[-1])
