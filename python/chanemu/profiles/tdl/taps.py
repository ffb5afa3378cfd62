"""A table of taps, and the ways in which TR 38.901, 7.7, scales it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.propagation.spreads import rms_spread


@dataclass(frozen=True, eq=False)
class Taps:
    delays: FloatArray  # (paths,)
    powers: FloatArray  # (paths,), summing to 1
    has_direct_ray: bool  # if so it is path 0, which does not fade

    @classmethod
    def of_rows(cls, rows: FloatArray, has_direct_ray: bool) -> Self:
        """A row is a delay and a power in dB."""
        powers = 10 ** (rows[:, 1] / 10)
        return cls(rows[:, 0], powers / powers.sum(), has_direct_ray)

    @classmethod
    def standard(cls, table: Mapping[str, Any]) -> Self:
        direct = [[0, table["direct_db"]]] if "direct_db" in table else []
        return cls.of_rows(np.array([*direct, *table["taps"]], float), bool(direct))

    @property
    def delay_spread(self) -> float:
        return rms_spread(self.delays, self.powers) if np.ptp(self.delays) else 0.0

    def stretched(self, factor: float) -> Self:
        return replace(self, delays=self.delays * factor)

    def with_delay_spread(self, delay_spread: float) -> Self:
        return self.stretched(delay_spread / self.delay_spread)

    def with_k_factor(self, k_factor_db: float) -> Self:
        """The direct ray's power over that of all others (7.7.6-1). The delay spread changes with it."""
        powers = self.powers.copy()
        powers[0] = powers[1:].sum() * 10 ** (k_factor_db / 10)
        return replace(self, powers=powers / powers.sum())
