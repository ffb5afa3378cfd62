"""From the users' values to curves. The standard errors come from the scatter between independent drops."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray

PERCENTILES = np.arange(5.0, 100, 5)


@dataclass(frozen=True, eq=False)
class Curve:
    """A metric against percentiles, or a correlation against metres."""

    model: str
    id: str
    x: FloatArray
    values: FloatArray
    errors: FloatArray  # standard errors; 0 for a reference
    span: FloatArray | None = None  # (2, points): of a reference, the least and the greatest of any company


def percentiles_of(drops: Sequence[FloatArray]) -> tuple[FloatArray, FloatArray]:
    """The values at PERCENTILES, and their errors: that of the share of users below each, times the curve's slope."""
    samples = np.concatenate(drops)
    values = np.percentile(samples, PERCENTILES)
    if len(drops) < 2:
        return values, np.full(len(values), np.nan)
    surplus = [(drop[:, None] <= values).sum(axis=0) - len(drop) * PERCENTILES / 100 for drop in drops]
    reach = 200 * np.sqrt(len(drops) * np.var(surplus, axis=0, ddof=1)) / len(samples)  # two errors, in percentiles
    low, high = np.percentile(samples, np.clip([PERCENTILES - reach, PERCENTILES + reach], 0, 100))
    return values, (high - low) / 4


def correlations_of(drops: Sequence[ComplexArray]) -> tuple[FloatArray, FloatArray]:
    """Of each drop's first column with each other one, where that is not NaN, and their errors by the jackknife."""
    sums = []
    for drop in drops:
        known = ~np.isnan(drop[:, 1:])
        first, second = known * drop[:, :1], np.nan_to_num(drop[:, 1:])
        sums.append(np.sum([known, first, second, abs(first) ** 2, abs(second) ** 2, first * second.conj()], axis=1))
    total = np.sum(sums, axis=0)
    return _correlation(total), np.sqrt((len(drops) - 1) * np.var([_correlation(total - each) for each in sums], 0))


def _correlation(sums: ComplexArray) -> FloatArray:
    first, second, first_power, second_power, product = sums[1:] / np.maximum(sums[0].real, 1)
    variances = (first_power.real - abs(first) ** 2) * (second_power.real - abs(second) ** 2)
    return (product - first * second.conj()).real / np.sqrt(np.maximum(variances, 1e-300))
