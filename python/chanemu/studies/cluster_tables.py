"""Reads a CDL profile's table back from a link's rays."""

import numpy as np

from chanemu.arrays import FloatArray, IntArray, listed
from chanemu.channel.truth import Rays


def cluster_members(rays: Rays) -> list[IntArray]:
    """The indices of each path's rays. They follow each other, with one delay and one power."""
    changes = np.diff([rays.delays, rays.powers]).any(axis=0)
    return np.split(np.arange(len(rays.delays)), np.flatnonzero(changes) + 1)


def cluster_table(rays: Rays) -> FloatArray:
    """(paths, 6): the delay in nanoseconds, the power in dB, and the mean AOD, AOA, ZOD and ZOA."""
    directions = np.exp(1j * np.radians([rays.aod, rays.aoa, rays.zod, rays.zoa]))
    rows = []
    for own in cluster_members(rays):
        angles = np.angle(directions[:, own].sum(axis=1), deg=True)
        rows.append([1e9 * rays.delays[own[0]], 10 * np.log10(rays.powers[own].sum()), *angles])
    return np.array(rows)


def printed(row: FloatArray) -> list[float]:
    """To three decimals, with no negative zero."""
    return listed(row.round(3) + 0.0)
