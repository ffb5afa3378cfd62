"""Linear precoders.

Each takes channels of shape (users, receive, transmit) and returns (users, transmit, layers). Leading axes, such as
subcarriers, are kept. A user's matrix has unit Frobenius norm, shared equally by its layers, the best first. A layer
that the channel's rank cannot carry gets no power.
"""

import numpy as np
from numpy.typing import ArrayLike

from chanemu.analysis.mu_mimo.algebra import adjoint, loaded, powers, stacked
from chanemu.analysis.mu_mimo.arguments import ArgumentError, check_layers, check_noise, checked_channels
from chanemu.arrays import ComplexArray

_WEAKEST_MODE = 1e-14  # against the user's whole channel, in power


def slnr_precoders(channels: ArrayLike, noise_power: float, layers: int) -> ComplexArray:
    """Those of the greatest signal to leakage and noise ratio (Riviello et al., 69 to 74).

    `noise_power` is that of one receive antenna, against the power sent to one user.
    """
    channels = checked_channels(channels)
    check_noise(noise_power)
    check_layers(layers, *channels.shape[-2:])
    return _least_leaking(channels, channels.shape[-2] * noise_power, layers)


def zero_forcing_precoders(channels: ArrayLike, layers: int) -> ComplexArray:
    """Block diagonalisation: each user's strongest modes among those that no other user's antenna hears."""
    channels = checked_channels(channels)
    users, receive, transmit = channels.shape[-3:]
    check_layers(layers, receive, transmit)
    if users * receive > transmit:
        raise ArgumentError(
            f"zero forcing cannot null {users} users of {receive} antennas with {transmit} transmit antennas; "
            f"serve at most {transmit // receive} users, or use SLNR precoding"
        )
    return _least_leaking(channels, 0.0, layers)


def matched_precoders(channels: ArrayLike, layers: int) -> ComplexArray:
    """Each user's strongest modes, whatever they leak."""
    channels = checked_channels(channels)
    check_layers(layers, *channels.shape[-2:])
    modes = _leading_modes(channels @ adjoint(channels), layers)
    return _normalised(adjoint(channels) @ modes, modes, channels)


def _least_leaking(channels: ComplexArray, noise: float, layers: int) -> ComplexArray:
    """The leading eigenvectors of each user's pencil (Hk'Hk, noise + the others' H'H), from one factorisation.

    Adding Hk'Hk to the right side keeps the eigenvectors and their order, and makes that side the same matrix A for
    all users. The eigenvectors are then A⁻¹Hk'v, for the eigenvectors v of the small matrix Hk A⁻¹ Hk'.
    """
    *batch, users, receive, transmit = channels.shape
    if not users:
        return np.zeros((*batch, 0, transmit, layers), complex)
    rows = stacked(channels)
    if users * receive > transmit:
        columns = adjoint(rows)
        beams = np.linalg.solve(loaded(columns @ rows, noise)[0], columns).reshape(*batch, transmit, users, receive)
        beams = np.moveaxis(beams, -2, -3)
        merit = channels @ beams
    else:  # A⁻¹H' is H'(HH' + noise)⁻¹, and that inverse is the smaller one
        gram, floors = loaded(rows @ adjoint(rows), noise, users)
        inverse = np.linalg.inv(gram)
        beams = adjoint((adjoint(inverse) @ rows).reshape(channels.shape))
        merit = channels @ beams
        # At a high SNR the merit rounds to the identity, but what it lacks of the identity is known in full.
        blocks = np.einsum("...krks->...krs", inverse.reshape(*batch, users, receive, users, receive))
        strong = np.einsum("...ii", merit).real > 0.5
        merit = np.where(strong[..., None, None], -floors[..., None, None] * blocks, merit)
    modes = _leading_modes(merit, layers)
    return _normalised(beams @ modes, modes, channels)


def _leading_modes(hermitian: ComplexArray, count: int) -> ComplexArray:
    if hermitian.shape[-1] == 1:
        return np.ones_like(hermitian)
    return np.linalg.eigh(hermitian)[1][..., ::-1][..., :count]


def _normalised(beams: ComplexArray, modes: ComplexArray, channels: ComplexArray) -> ComplexArray:
    """`modes` are the directions in which the user receives the `beams`."""
    lengths = np.sqrt(powers(beams).sum(-2))
    carried = lengths > 0
    if channels.shape[-2] > 1:
        heard = powers(adjoint(modes) @ channels).sum(-1)
        carried &= heard > _WEAKEST_MODE * powers(channels).sum((-2, -1))[..., None]
    counts = carried.sum(-1, keepdims=True)
    scales = np.divide(1, lengths * np.sqrt(counts), out=np.zeros(lengths.shape), where=carried)
    precoders = beams * scales[..., None, :]
    for *place, user in np.argwhere(counts[..., 0] == 0):
        # Nothing reaches this user, so its power goes where the others hear least of it.
        precoders[(*place, user)][:, 0] = np.linalg.svd(stacked(channels[tuple(place)]))[2][-1].conj()
    return precoders
