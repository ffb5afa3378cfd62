"""A table of clusters with their rays, and the ways in which TR 38.901, 7.7, scales it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import takewhile
from typing import Self

import numpy as np

from chanemu.arrays import FloatArray, IntArray
from chanemu.profiles.tables import table_file
from chanemu.propagation.geometry import folded_zenith, wrapped_azimuth
from chanemu.propagation.spreads import angle_spread, mean_angle, rms_spread

# Of the 20 rays of a cluster with an RMS spread of 1 degree (table 7.5-3).
RAY_OFFSETS = np.outer(
    [0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551], [1, -1]
).ravel()

ANGLE_NAMES = ("aod", "aoa", "zod", "zoa")
LEVEL_LINE = np.array([0.0, 180.0, 90.0, 90.0])  # those angles for a level line along +x


def table_rows(name: str) -> FloatArray:
    """(paths, 6): delay, power in dB and the four angles, with any direct ray first."""
    table = table_file("cdl")[name]
    return np.array([table["direct"], *table["clusters"]] if "direct" in table else table["clusters"])


def _ray_angles(centres: FloatArray, spreads: Sequence[float], has_direct_ray: bool) -> FloatArray:
    offsets = np.tile(RAY_OFFSETS, (centres.shape[1], 1))
    if has_direct_ray:
        offsets[0] = 0
    return centres[..., None] + np.multiply.outer(spreads, offsets)


@lru_cache(maxsize=64)  # so that a live change of one option does not search for the others again
def _stretch_for(
    spread: float, centre: float, deviation_bytes: bytes, power_bytes: bytes, is_zenith: bool
) -> tuple[float, int]:
    """The least that gives the spread, and how many peaks of the spread lie before it.

    The ratio of the spreads is not enough: a circular spread rises and falls as rays wrap round the circle.
    """
    deviations, powers = np.frombuffer(deviation_bytes), np.frombuffer(power_bytes)
    in_range = folded_zenith if is_zenith else wrapped_azimuth

    def spread_at(factor: float) -> float:
        return angle_spread(in_range(centre + factor * deviations), powers)

    factors = np.concatenate([[0], np.geomspace(0.01, 100, 97)])
    too_little = [*takewhile(lambda reached: reached < spread, map(spread_at, factors))]
    if len(too_little) == len(factors):
        raise ValueError(f"is out of this profile's reach; its widest is {np.floor(max(too_little)):g} degrees")
    first = max(len(too_little), 1)
    stretch, too_far = factors[first - 1], factors[first]
    for _ in range(30):
        middle = (stretch + too_far) / 2
        stretch, too_far = (middle, too_far) if spread_at(middle) < spread else (stretch, middle)
    falls = np.diff(too_little) < 0
    return stretch, int(np.count_nonzero(falls[1:] & ~falls[:-1]))


@dataclass(frozen=True, eq=False)
class Clusters:
    delays: FloatArray  # (paths,), in units of the delay spread
    powers: FloatArray  # (paths, rays), summing to 1
    angles: FloatArray  # (4, paths, rays), in the order of ANGLE_NAMES, not yet coupled at random
    xpr_db: float
    has_direct_ray: bool  # if so it is path 0, with one ray
    xpr_deviation_db: float = 0.0  # from ray to ray
    wraps: tuple[int, ...] = (0, 0, 0, 0)  # for each angle, the peaks of its spread that the stretch has passed

    @classmethod
    def standard(cls, name: str) -> Self:
        """7.7.1, step 1."""
        table, rows = table_file("cdl")[name], table_rows(name)
        has_direct_ray = "direct" in table
        shares = np.full((len(rows), len(RAY_OFFSETS)), 1 / len(RAY_OFFSETS))
        if has_direct_ray:
            shares[0] = np.arange(len(RAY_OFFSETS)) == 0
        powers = 10 ** (rows[:, 1:2] / 10) * shares
        angles = _ray_angles(rows.T[2:], table["spreads"], has_direct_ray)
        return cls(rows[:, 0], powers / powers.sum(), angles, table["xpr_db"], has_direct_ray)

    def around(self, centres: FloatArray, spreads: Sequence[float]) -> Self:
        """With other angles: `centres` is (4, paths), and `spreads` are the four inside a cluster."""
        return replace(self, angles=_ray_angles(centres, spreads, self.has_direct_ray))

    def centres(self) -> FloatArray:
        """(4, paths): the circular mean of each path's rays."""
        return np.degrees(np.angle(np.exp(1j * np.radians(self.angles)).sum(axis=-1)))

    def kept_paths(self, single_cluster: bool, truncate_db: float | None) -> IntArray:
        """Those of a reduced model. A direct ray belongs to the first cluster, as in the standard's tables."""
        powers = self.powers.sum(axis=1)
        if single_cluster:
            powers = powers[: 1 + self.has_direct_ray]
        if truncate_db is None:
            return np.arange(len(powers))
        return np.flatnonzero(10 * np.log10(powers.max() / powers) <= truncate_db + 1e-9)

    def with_k_factor(self, k_factor_db: float) -> Self:
        """The direct ray's power over that of all others, then an RMS delay spread of 1 again (7.7.6)."""
        powers = self.powers.copy()
        powers[0, 0] = powers[1:].sum() * 10 ** (k_factor_db / 10)
        powers /= powers.sum()
        return replace(self, powers=powers, delays=self.delays / rms_spread(self.delays, powers.sum(axis=1)))

    def with_angles(self, index: int, spread: float | None, mean: float | None) -> Self:
        """Stretches one of the four angles about its mean, and moves that mean (7.7.5.1)."""
        centre = mean_angle(self.angles[index], self.powers)
        deviations = wrapped_azimuth(self.angles[index] - centre)
        centre = centre if mean is None else mean
        stretch, peaks = 1.0, 0
        if spread is not None:
            is_zenith = ANGLE_NAMES[index].startswith("z")
            stretch, peaks = _stretch_for(spread, centre, deviations.tobytes(), self.powers.tobytes(), is_zenith)
        angles = self.angles.copy()
        angles[index] = centre + stretch * deviations
        return replace(self, angles=angles, wraps=(*self.wraps[:index], peaks, *self.wraps[index + 1 :]))
