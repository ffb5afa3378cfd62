"""Paths that were found apart at each position of a route, joined into one channel that is smooth in time.

A ray tracer lists each position's paths in an order of its own, and its positions are often wavelengths apart. So
each path is matched to its like at the next position, and its Doppler shift tells how often it has turned on the way.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chanemu import limits
from chanemu.arrays import ComplexArray, FloatArray, IntArray
from chanemu.parsing.problems import Problem

MOST_PATHS = 2048  # at one position; matching takes their square in memory

_SNAPSHOTS_A_CYCLE = 10  # at which playback's spline errs by under -65 dB
_FEWEST_SNAPSHOTS = 4  # from one position to the next
_DELAY_REACH = 20e-9  # s by which one path's delay may differ between two positions
_DELAY_REACH_WITHOUT_DOPPLER = 1e-9
_IDLE_POSITIONS = 5  # before a column takes another path, so that its delay moves only while it is silent


@dataclass(frozen=True, eq=False)
class Route:
    """A path is missing where its gains are 0."""

    gains: ComplexArray  # (positions, receive ports, transmit ports, paths)
    delays: FloatArray  # (positions, paths)
    doppler: FloatArray | None  # (positions, paths), Hz


class Joined(NamedTuple):
    places: FloatArray  # (snapshots,), counted in positions
    delays: FloatArray  # (snapshots, columns)
    gains: ComplexArray  # (snapshots, receive ports, transmit ports, columns)
    misfit: float  # the error of foretelling each position from the one before: 0 is none, and 1 no likeness


def check_path_count(count: int) -> None:
    if count > MOST_PATHS:
        raise Problem((), f"has {count} paths at a position, and the limit is {MOST_PATHS}; keep the strongest")


def best_pairs(costs: FloatArray) -> tuple[IntArray, IntArray]:
    """Rows and columns, each used once at most, of the cheapest pairs that cost under 1."""
    from scipy.optimize import linear_sum_assignment

    rows, columns = linear_sum_assignment(np.minimum(costs, 1))
    kept = costs[rows, columns] < 1
    return rows[kept], columns[kept]


def joined(route: Route, times: FloatArray) -> Joined:
    """At each position it equals the route. A path with no like fades out, or in, over one step."""
    check_path_count(route.gains.shape[-1])
    steps = np.diff(times)
    columns, misfit = _columns(route, steps)
    count, (_, receive, transmit, _) = max(int(columns.max()) + 1, 1), route.gains.shape
    _check_size(len(times) * _FEWEST_SNAPSHOTS * receive * transmit * count)

    gains = np.zeros((len(times), count, receive * transmit), complex)
    delays, doppler = np.zeros((2, len(times), count))
    present = np.zeros(delays.shape, bool)
    at, paths = np.nonzero(columns >= 0)
    to = at, columns[at, paths]
    gains[to] = route.gains[at, :, :, paths].reshape(len(at), receive * transmit)
    delays[to], present[to] = route.delays[at, paths], True
    if route.doppler is None:
        doppler = _doppler_from_phases(gains, present, steps)
    else:
        doppler[to] = route.doppler[at, paths]
    delays, doppler = _filled(delays, present), _filled(doppler, present)

    first, last = doppler[:-1] * steps[:, None], doppler[1:] * steps[:, None]  # in cycles a step
    cycles = (first + last) / 2
    cycles += np.angle(_products(gains) * np.exp(-2j * np.pi * cycles)) / (2 * np.pi) * (present[:-1] & present[1:])
    parts = max(math.ceil(_SNAPSHOTS_A_CYCLE * np.abs([first, last]).max()), _FEWEST_SNAPSHOTS)
    _check_size(len(steps) * parts * gains[0].size)

    # The phase is a cubic with the Doppler shifts for slopes. What is left of a gain changes slowly, and linearly.
    late = (np.arange(parts) / parts)[:, None]
    early = 1 - late
    phases = cycles[:, None] * late**2 * (3 - 2 * late) + early * late * (first[:, None] * early - last[:, None] * late)
    arriving = gains[1:] * np.exp(-2j * np.pi * cycles)[..., None]
    between = gains[:-1, None] * early[..., None] + arriving[:, None] * late[..., None]
    between *= np.exp(2j * np.pi * phases)[..., None]
    gains = np.concatenate([between.reshape(-1, *gains.shape[1:]), gains[-1:]])
    delays = np.concatenate([(delays[:-1, None] * early + delays[1:, None] * late).reshape(-1, count), delays[-1:]])
    places = np.arange(len(gains)) / parts
    return Joined(places, delays, gains.swapaxes(1, 2).reshape(-1, receive, transmit, count), misfit)


def _check_size(values: int) -> None:
    if values > limits.RECORDED_VALUES:
        text = f"needs {values} values to follow its paths along the route, and the limit is {limits.RECORDED_VALUES}"
        raise Problem((), f"{text}; shorten the route, or keep the strongest paths")


def _columns(route: Route, steps: FloatArray) -> tuple[IntArray, float]:
    """(positions, paths): the column that each path keeps while it lasts, or -1. And the misfit."""
    columns = np.full(route.delays.shape, -1)
    found = [np.flatnonzero(each.any(axis=(0, 1))) for each in route.gains]
    last_used, misfits = np.zeros(0, int), []
    for at, paths in enumerate(found):
        if at:
            old, new, misfit = _matches(route, at, found[at - 1], paths, steps[at - 1])
            columns[at, new] = columns[at - 1, old]
            misfits.append(misfit)
        born = paths[columns[at, paths] < 0]
        idle = np.flatnonzero(last_used <= at - _IDLE_POSITIONS)
        added = max(len(born) - len(idle), 0)
        columns[at, born] = np.append(idle, len(last_used) + np.arange(added))[: len(born)]
        last_used = np.pad(last_used, (0, added))
        last_used[columns[at, paths]] = at
    return columns, float(np.mean(misfits))


def _matches(route: Route, at: int, old: IntArray, new: IntArray, step: float) -> tuple[IntArray, IntArray, float]:
    """Those of the `old` paths that go on at this position, which of the `new` they are, and the misfit."""
    if not (len(old) and len(new)):
        return old[:0], new[:0], 0.0
    before, after = route.gains[at - 1][..., old].reshape(-1, len(old)), route.gains[at][..., new].reshape(-1, len(new))
    old_powers, new_powers = (np.sum(np.abs(each) ** 2, axis=0) for each in (before, after))
    products, glides = before.conj().T @ after, route.delays[at, new] - route.delays[at - 1, old, None]
    if route.doppler is None:
        costs = (glides / _DELAY_REACH_WITHOUT_DOPPLER) ** 2
    else:
        first, last = route.doppler[at - 1, old, None] * step, route.doppler[at, new] * step
        products *= np.exp(-1j * np.pi * (first + last))
        costs = (glides / _DELAY_REACH) ** 2 + ((last - first) / (1 + np.abs(route.doppler[at]).max() * step / 4)) ** 2
    costs += 1 - 2 * np.abs(products) / (old_powers[:, None] + new_powers + 1e-300) + (np.angle(products) / 2) ** 2
    rows, columns = best_pairs(costs)
    misfit = 1 - 2 * products[rows, columns].real.sum() / (old_powers.sum() + new_powers.sum() + 1e-300)
    return old[rows], new[columns], float(misfit)


def _products(gains: ComplexArray) -> ComplexArray:
    """(steps, columns): their angles are the turns from each position to the next."""
    return np.sum(gains[:-1].conj() * gains[1:], axis=-1)


def _doppler_from_phases(gains: ComplexArray, present: NDArray[np.bool_], steps: FloatArray) -> FloatArray:
    lasts = present[:-1] & present[1:]
    shifts = np.angle(_products(gains)) / (2 * np.pi * steps[:, None]) * lasts
    shifts, counts = (np.pad(each, [(1, 1), (0, 0)]) for each in (shifts, lasts.astype(int)))
    return (shifts[:-1] + shifts[1:]) / np.maximum(counts[:-1] + counts[1:], 1)


def _filled(values: FloatArray, present: NDArray[np.bool_]) -> FloatArray:
    """A missing path keeps its value for two positions on either side, and moves to the next one's in between."""
    values, known = values.copy(), present.copy()
    for _ in range(2):
        for source, target in ((np.s_[:-1], np.s_[1:]), (np.s_[1:], np.s_[:-1])):
            taken = known[source] & ~known[target]
            values[target][taken] = values[source][taken]
            known[target] |= taken
    for column, places in enumerate(map(np.flatnonzero, known.T)):
        if len(places):
            values[:, column] = np.interp(np.arange(len(values)), places, values[places, column])
    return values
