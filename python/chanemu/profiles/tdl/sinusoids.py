"""Rayleigh fading as sums of sinusoids, built so that the statistics hold over time within any one seed.

Over time, sinusoids of different frequencies are uncorrelated. So a tap's spectrum is set by the sizes
of its weights alone, and the correlation of two port pairs by the inner product of their weights.
"""

import itertools
import math
import warnings

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray
from chanemu.errors import ChanemuWarning
from chanemu.randomness import random_stream

_FEWEST_RAYS = 31  # follow J0 for four Doppler periods
_SPARE_RAYS = 48
_FEW_PAIRS = 4  # as many as can afford _PITCH rays each
_PITCH = 18  # J of this order stays under 0.01 for two Doppler periods
_EDGE_SLOPE = 0.15  # moves no shift by more than 1.2 % of the maximum, and the autocorrelation by 0.02
_CLOSE_TO_J0 = 0.005
_FAR_FROM_J0 = 0.05
_MOST_ROUNDS = 300
_MOST_WORK = 2e8  # rounds times pairs^2 times rays: about a third of a second


def ray_count(pairs: int) -> int:
    """Of each tap.

    With no more rays than port pairs, the pairs' total power could not fade. The count is prime, because
    evenly spaced rays whose count has a factor hold small sets of shifts that sum to zero, and beat together.
    """
    least = max(_FEWEST_RAYS, _PITCH * pairs if pairs <= _FEW_PAIRS else pairs + _SPARE_RAYS)
    return next(n for n in itertools.count(least) if all(n % factor for factor in range(2, math.isqrt(n) + 1)))


def ray_angles(random: np.random.Generator, taps: int, rays: int) -> FloatArray:
    """(taps, rays): radians from the direction of travel. No two shifts are equal, and no two of a tap are opposite.

    A tap's rays stand evenly round a circle, which is turned by a part of their spacing that no other tap has.
    Turns of 0 and 1/2 would make shifts equal in pairs. One of 1/4 would make them opposite, and so tie I to Q.
    """
    slots = taps + taps % 2
    places = (np.argsort(random.random(slots))[:taps] + 0.25 + 0.5 * random.random()) / slots
    turns = 0.03 + 0.4 * places + 0.04 * (places > 0.5)
    return np.arccos(np.cos(2 * np.pi * (np.arange(rays) + turns[:, None]) / rays))


def doppler_ratios(angles: FloatArray) -> FloatArray:
    """Each ray's shift over the maximum."""
    # The cosine is flat at its ends, where rays would take very long to drift apart. A slope there parts them.
    return np.cos(angles).clip(_EDGE_SLOPE * (np.pi - angles) - 1, 1 - _EDGE_SLOPE * angles)


def pair_weights(correlation: ComplexArray, near: ComplexArray | None = None) -> ComplexArray:
    """(pairs, rays): rows whose inner products are `correlation`, each with the classical spectrum.

    Many such rows exist. With `near`, a small change from its correlation gives a small change from its rows.
    """
    pairs = len(correlation)
    rays = ray_count(pairs)
    values, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(values.clip(0))) @ vectors.conj().T
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    if pairs > _FEW_PAIRS and near is not None:
        return _even_weights(root, near, max(_CLOSE_TO_J0, _autocorrelation_error(near)))
    if pairs > _FEW_PAIRS and not np.array_equal(correlation, np.eye(pairs)):
        start = np.exp(2j * np.pi * random_stream(0, "even weights").random((pairs, rays)))
        return _even_weights(root, start, _CLOSE_TO_J0)
    # Rows whose phases wind round the circle at rates k apart correlate as J_k, so not at all at short lags.
    # The chirp keeps their mixture from piling up on a few rays.
    row = np.arange(pairs)[:, None]
    cycles = row * (rays // pairs) * np.arange(rays) / rays + row**2 / (2 * pairs)
    return root @ np.exp(2j * np.pi * cycles) / math.sqrt(rays)


def _even_weights(root: ComplexArray, target: ComplexArray, close_enough: float) -> ComplexArray:
    """Rows with the inner products of `root`'s, whose entries are all of one size.

    With few rays to a pair, plain mixing would make some parts of the circle stronger, and bend the spectrum.
    So this goes back and forth between the nearest weights that have each property, and ends on the first.
    """
    pairs, rays = target.shape
    for _ in range(int(np.clip(_MOST_WORK / (pairs**2 * rays), 20, _MOST_ROUNDS))):
        left, _, right = np.linalg.svd(root @ target, full_matrices=False)
        weights = root @ left @ right
        if (error := _autocorrelation_error(weights)) < close_enough:
            break
        target = np.exp(1j * np.angle(weights))
    if error > _FAR_FROM_J0:
        message = f"this correlation matrix is met, but its ports' autocorrelation may stray {error:.2f} from J0"
        warnings.warn(message, ChanemuWarning, stacklevel=1)
    return weights


def _autocorrelation_error(weights: ComplexArray) -> float:
    """Three standard deviations, over the orders that the rays may take, for the worst port pair."""
    return 3 * float(np.linalg.norm(np.abs(weights) ** 2 - 1 / weights.shape[1], axis=1).max())


def tap_weights(random: np.random.Generator, weights: ComplexArray, taps: int) -> ComplexArray:
    """(pairs, taps, rays): `weights` for each tap, at phases of its own.

    Many pairs wind at rates too close together to stay uncorrelated at a lag. Shuffling the rays does better then.
    """
    pairs, rays = weights.shape
    order, cycles = random.random((2, taps, rays))
    arranged = weights[:, None] if pairs <= _FEW_PAIRS else weights[:, np.argsort(order, axis=1)]
    return arranged * np.exp(2j * np.pi * cycles)
