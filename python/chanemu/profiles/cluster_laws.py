"""The sizes of the clusters' delays and angles in TR 38.901, 7.5, steps 5 and 7.

`k_db` is the K-factor, or None without a direct ray. Arrays may have an axis of links before that of the clusters.
"""

import math

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.fields.distributions import exponential
from chanemu.profiles.scenarios.parameters import StateParameters


def _fit(k_db: FloatArray | None, *coefficients: float) -> FloatArray | float:
    """One of the polynomials in K. They reach 0 at -10 dB, so K is held above that."""
    return 1.0 if k_db is None else np.polyval(coefficients[::-1], np.clip(k_db, -7, 30))


def delay_divisor(k_db: FloatArray | None) -> FloatArray | float:
    """7.5-3."""
    return _fit(k_db, 0.7705, -0.0433, 0.0002, 0.000017)


def angle_sizes(table: StateParameters, depth: FloatArray, k_db: FloatArray | None) -> FloatArray:
    """The four angles in units of their spreads, from ln(the greatest power / the cluster's) (7.5-9 and 7.5-14)."""
    azimuths = 2 / 1.4 * np.sqrt(depth) / table.angle_scalings[0] / _fit(k_db, 1.1035, -0.028, -0.002, 1e-4)
    zeniths = depth / table.angle_scalings[1] / _fit(k_db, 1.3086, 0.0339, -0.0077, 0.0002)
    return np.array([azimuths, azimuths, zeniths, zeniths])


def smooth_los_clusters(
    table: StateParameters, normals: FloatArray, k_factor: FloatArray, delay_spread: FloatArray, spreads: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Steps 5 to 7 with a line of sight, from (6, links, clusters) values of fields: delays, powers and angles.

    Three things in the standard would jump as the ends move. Here the first cluster is always the one on the line,
    in place of sorting; each cluster keeps its signs, as in 7.6.3.1; and a norm stands for the greatest power.
    """
    delays = exponential(normals[0])
    delays[:, 0] = 0
    powers = np.exp((1 - table.delay_scaling) * delays - math.log(10) / 10 * table.cluster_shadowing_db * normals[5])
    powers /= powers.sum(-1, keepdims=True)
    with_direct = powers.copy()
    with_direct[:, 0] += k_factor
    squares, k_db = with_direct * with_direct, 10 * np.log10(k_factor[:, None])
    depth = np.log((squares * squares).sum(-1, keepdims=True) / (squares * squares)) / 4
    angles = _signs(table.clusters) * angle_sizes(table, depth, k_db) + normals[1:5] / 7
    angles[..., 0] = 0
    return (
        table.delay_scaling * delay_spread[:, None] / delay_divisor(k_db) * delays,
        powers,
        angles * spreads[..., None],
    )


def _signs(clusters: int) -> FloatArray:
    """(4, 1, clusters): balanced, and unrelated between the angles. Random ones would lean all of a seed's links."""
    first, second, third = 1.0 - 2 * (np.arange(clusters) >> np.arange(3)[:, None] & 1)
    return np.array([first, second, third, first * second * third])[:, None]
