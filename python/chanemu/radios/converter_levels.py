"""Level meters at a radio's converters, whose full scale is 1 in I and in Q."""

import math
from dataclasses import dataclass

import numpy as np

from chanemu.arrays import ComplexArray

FULL_SCALE = 0.999  # a 12-bit converter's greatest code is 0.9995
_FLOOR_DB = -200.0


@dataclass(frozen=True)
class Level:
    level_db: float  # mean power; a full-scale tone has 0
    peak_db: float  # the greatest I or Q, before clipping
    clipped: int  # samples since the start


class ConverterMeter:
    """Of one port. `level` is that of the last whole `window` of samples, and any thread may read it."""

    def __init__(self, window: int) -> None:
        self._window = window
        self._decibels = (_FLOOR_DB, _FLOOR_DB)
        self._clipped = 0
        self._count, self._energy, self._peak = 0, 0.0, 0.0

    @property
    def level(self) -> Level:
        return Level(*self._decibels, self._clipped)

    def measure(self, samples: ComplexArray) -> bool:
        """Tells whether any of them is beyond full scale."""
        parts = samples.view(np.float32)
        peak = max(float(parts.max()), -float(parts.min()))
        clips = not peak <= FULL_SCALE  # so that NaN counts
        if clips:
            self._clipped += len(samples) - int(np.count_nonzero((np.abs(parts) <= FULL_SCALE).reshape(-1, 2).all(1)))
        if math.isfinite(peak):
            self._energy += float(np.einsum("i,i", parts, parts))  # BLAS might start threads
            self._peak = max(self._peak, peak)
        self._count += len(samples)
        if self._count >= self._window:
            self._decibels = (_power_db(self._energy / self._count), _power_db(self._peak**2))
            self._count, self._energy, self._peak = 0, 0.0, 0.0
        return clips

    def limit(self, samples: ComplexArray) -> None:
        """Measures them, and clips them in place: beyond full scale, a conversion to integers may wrap around."""
        if self.measure(samples):
            parts = samples.view(np.float32)
            np.clip(np.nan_to_num(parts, copy=False), -FULL_SCALE, FULL_SCALE, out=parts)


def _power_db(power: float) -> float:
    return max(10 * math.log10(power), _FLOOR_DB) if power else _FLOOR_DB
