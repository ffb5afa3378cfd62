"""Statistics of a channel. See docs/analysis.md.

`rays` come from `Emulator.rays`. `channels` are shaped (receive ports, transmit ports, ...), as
`Paths.frequency_response` gives them. Every correlation is E[h(x + shift) h*(x)] over the mean power.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chanemu.arrays import ComplexArray, FloatArray
from chanemu.channel.truth import Rays
from chanemu.propagation.spreads import angle_spread, rms_spread

__all__ = [
    "AngleSpreads",
    "angle_spreads",
    "capacity",
    "coherence_bandwidth",
    "coherence_time",
    "delay_spread",
    "doppler_spread",
    "eigenvalues",
    "frequency_correlation",
    "measured_correlation",
    "time_correlation",
]

_SEARCH_REACH = 100  # for a coherence figure, in units of one over the RMS spread


class AngleSpreads(NamedTuple):
    """In degrees: of azimuth and zenith, at departure and arrival."""

    asd: float
    asa: float
    zsd: float
    zsa: float


def delay_spread(rays: Rays) -> float:
    """RMS, in seconds."""
    return rms_spread(rays.delays - rays.delays[0], rays.powers)


def doppler_spread(rays: Rays) -> float:
    """RMS about the mean shift, in Hz."""
    return rms_spread(rays.doppler - rays.doppler[0], rays.powers)


def angle_spreads(rays: Rays) -> AngleSpreads:
    """The circular spreads of TR 38.901, A-1."""
    return AngleSpreads(*(abs(angle_spread(each, rays.powers)) for each in (rays.aod, rays.aoa, rays.zod, rays.zoa)))


def time_correlation(rays: Rays, lags: ArrayLike) -> ComplexArray:
    """The mean over the rays' random phases, for lags in seconds."""
    return _correlation(rays.doppler, rays.powers, lags)


def frequency_correlation(rays: Rays, shifts: ArrayLike) -> ComplexArray:
    """The mean over the rays' random phases, for shifts in Hz."""
    return _correlation(-rays.delays, rays.powers, shifts)


def coherence_time(rays: Rays, level: float = 0.9) -> float:
    """Seconds until the time correlation's magnitude first falls to `level`; infinite if it stays above."""
    return _first_fall(rays.doppler, rays.powers, level)


def coherence_bandwidth(rays: Rays, level: float = 0.9) -> float:
    """The shift in Hz at which the frequency correlation's magnitude first falls to `level`, or infinity."""
    return _first_fall(rays.delays, rays.powers, level)


def measured_correlation(gains: ArrayLike, count: int) -> ComplexArray:
    """For shifts of 0 to `count` - 1 steps along the last axis. Other axes hold independent realisations."""
    series = np.atleast_2d(np.asarray(gains, complex))
    length = series.shape[-1]
    if not 1 <= count <= length:
        raise ValueError(f"count = {count} must be from 1 to the length of the gains' last axis, {length}")
    if not series.any():
        raise ValueError("the gains are all zero, and have no correlation")
    spectrum = (np.abs(np.fft.fft(series.reshape(-1, length), length + count)) ** 2).sum(axis=0)
    products = np.fft.ifft(spectrum)[:count] / (length - np.arange(count))
    return products / products[0].real


def eigenvalues(channels: ArrayLike) -> FloatArray:
    """(the lesser port count, ...): those of H times its conjugate transpose, the largest first."""
    matrices = np.asarray(channels, complex)
    if matrices.ndim < 2:
        raise ValueError(f"channels have shape {matrices.shape}, but must be (receive ports, transmit ports, ...)")
    # Singular values keep the weak modes, which the product's rounding would bury.
    return np.moveaxis(np.linalg.svd(np.moveaxis(matrices, (0, 1), (-2, -1)), compute_uv=False), -1, 0) ** 2


def capacity(channels: ArrayLike, snr_db: float) -> FloatArray:
    """(...), in bit/s/Hz. `snr_db` is for the whole power, split evenly over the transmit ports, through 0 dB."""
    modes = eigenvalues(channels)
    return np.log2(1 + modes * 10 ** (snr_db / 10) / np.shape(channels)[1]).sum(axis=0)


def _lines(places: FloatArray, powers: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The distinct places, each with its share of the power."""
    distinct, index = np.unique(places, return_inverse=True)
    return distinct, np.bincount(index, powers) / powers.sum()


def _correlation(places: FloatArray, powers: FloatArray, shifts: ArrayLike) -> ComplexArray:
    places, shares = _lines(places, powers)
    return np.exp(2j * np.pi * np.multiply.outer(np.asarray(shifts, float), places)) @ shares


def _first_fall(places: FloatArray, powers: FloatArray, level: float) -> float:
    if not 0 < level < 1:
        raise ValueError(f"level = {level} must lie between 0 and 1, such as 0.9 or 0.5")
    places, shares = _lines(places, powers)
    if 2 * shares.max() - 1 > level:  # all other lines together cannot pull the strongest down that far
        return math.inf
    spread = rms_spread(places, shares)

    def search(start: float, width: float) -> float:
        step = width / 100
        shifts = start + step * np.arange(101)
        squares = np.abs(_correlation(places, shares, shifts)) ** 2
        dip = (np.pi * spread * step) ** 2  # the most that the square's curvature allows between two steps
        for suspect in shifts[:-1][np.minimum(squares[:-1], squares[1:]) - dip <= level**2]:
            if (found := float(suspect) if step * spread < 1e-11 else search(suspect, step)) < math.inf:
                return found
        return math.inf

    falls = (search(period / spread, 1 / spread) for period in range(_SEARCH_REACH))
    return next((fall for fall in falls if fall < math.inf), math.inf)
