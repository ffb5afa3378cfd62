"""Sets of Gaussian fields over the positions of one end or of both."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chanemu.arrays import FloatArray
from chanemu.fields import distributions
from chanemu.fields.laws import Law
from chanemu.native import kernel, vector_variant
from chanemu.randomness import random_stream

_FULL_SCALE = 127
_PHASES = 1024
_LOOKED_UP = 1 << 14  # phases at a time, as their indices take eight bytes each
_MOST_SINUSOIDS = 1 << 27  # of all fields


@cache
def _phasors() -> NDArray[np.int8]:
    """(2, phases): cosines and sines, in the 8 bits that keep a scenario's fields in the cache."""
    angles = 2 * np.pi * np.arange(_PHASES) / _PHASES
    return np.rint(_FULL_SCALE * np.array([np.cos(angles), np.sin(angles)])).astype(np.int8)


class RandomFields:
    """Independent fields of mean 0 and variance 1: sqrt(2 / L) times a sum of L cosines with random phases.

    `law` is one law for all `count` fields, or a list with one for each. With `dual=True` a field
    depends on both ends, and its correlation is the product of the law for each end's displacement.
    Every `sharing` neighbouring fields use one set of frequencies, each with phases of its own.
    """

    def __init__(
        self,
        law: Law | Sequence[Law],
        count: int = 1,
        *,
        dimensions: int = 3,
        dual: bool = False,
        sinusoids: int = 300,
        seed: int = 0,
        sharing: int = 1,
    ) -> None:
        if dimensions not in (2, 3):
            raise ValueError(f"dimensions = {dimensions} must be 2 or 3")
        if not isinstance(law, Law):
            count, sharing = len(law), 1
        if min(count, sinusoids, sharing) < 1 or (count + sharing) * sinusoids > _MOST_SINUSOIDS:
            raise ValueError(f"count, sinusoids and sharing start at 1, with up to {_MOST_SINUSOIDS} sinusoids in all")
        self.count = count
        self._scale = math.sqrt(2 / sinusoids) / _FULL_SCALE
        self._dimensions, self._ends, self._sinusoids = dimensions, 1 + dual, sinusoids
        self._variant = vector_variant()

        random = random_stream(seed, "fields")
        sets = -(-count // sharing)
        self._summed = sets * sharing
        batches = [(law, sets)] if isinstance(law, Law) else [(each, 1) for each in law]
        padded = -(-sinusoids // kernel.LANES) * kernel.LANES
        self._frequencies = np.zeros((sets, self._ends * dimensions, padded), np.float32)
        for end in range(self._ends):
            drawn = [each._frequencies(random, (size, sinusoids), dimensions)[:dimensions] for each, size in batches]
            self._frequencies[:, end * dimensions :][:, :dimensions, :sinusoids] = np.hstack(drawn).swapaxes(0, 1)

        bits = random.bit_generator.random_raw(-(-sets * sharing * sinusoids // 4))
        phases = np.asarray(bits, "<u8").view("<u2")[: sets * sharing * sinusoids].reshape(-1, sinusoids)
        weights = np.zeros((sets * sharing, 2, padded), np.int8)
        rows = max(_LOOKED_UP // sinusoids, 1)
        for first in range(0, len(weights), rows):
            indices = (phases[first : first + rows] & (_PHASES - 1)).astype(np.intp)
            for part, table in enumerate(_phasors()):
                weights[first : first + rows, part, :sinusoids] = table.take(indices)
        self._weights = weights.reshape(sets, sharing, 2, padded)

    def normal(self, first: ArrayLike, second: ArrayLike | None = None) -> FloatArray:
        """(..., count) for positions shaped (..., dimensions), in metres. Dual fields need both ends."""
        points = self._joined(first, second)
        return self.at(points.reshape(-1, points.shape[-1])).reshape(*points.shape[:-1], self.count)

    def at(self, points: FloatArray) -> FloatArray:
        """`normal` without its checks. Each row of `points` has the coordinates of the first end, then the second's."""
        sums = np.empty((len(points), self._summed))
        kernel.sum_sinusoids(self._variant, self._frequencies, self._weights, points, sums, self._scale)
        return sums if self._summed == self.count else sums[:, : self.count]

    def uniform(self, first: ArrayLike, second: ArrayLike | None = None) -> FloatArray:
        """In (0, 1)."""
        return distributions.uniform(self.normal(first, second))

    def exponential(self, first: ArrayLike, second: ArrayLike | None = None) -> FloatArray:
        """Of mean 1."""
        return distributions.exponential(self.normal(first, second))

    def laplacian(self, first: ArrayLike, second: ArrayLike | None = None) -> FloatArray:
        """Of mean 0 and variance 1."""
        return distributions.laplacian(self.normal(first, second))

    def correlation(self, first: ArrayLike, second: ArrayLike | None = None) -> FloatArray:
        """(..., count): each field's own correlation over all space, for displacements of the ends."""
        cycles = np.tensordot(self._joined(first, second), self._frequencies[..., : self._sinusoids], (-1, 1))
        return np.repeat(np.cos(2 * np.pi * cycles).mean(-1), self._weights.shape[1], -1)[..., : self.count]

    def _joined(self, first: ArrayLike, second: ArrayLike | None) -> FloatArray:
        ends = [np.asarray(end, float) for end in (first, second) if end is not None]
        if len(ends) != self._ends or any(end.shape[-1:] != (self._dimensions,) for end in ends):
            raise ValueError(f"these fields take {self._ends} position(s), each shaped (..., {self._dimensions})")
        if ends[0].shape != ends[-1].shape:
            ends = list(np.broadcast_arrays(*ends))
        return np.ascontiguousarray(np.concatenate(ends, axis=-1))
