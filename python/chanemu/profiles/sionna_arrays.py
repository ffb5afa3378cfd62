"""The arrays `a` and `tau`, in the shapes in which Sionna and Sionna RT return them."""

from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chanemu import limits
from chanemu.arrays import ComplexArray, FloatArray
from chanemu.parsing.problems import Problem
from chanemu.profiles.routes import Route, best_pairs, check_path_count

_AXES = "(batch, receivers, their antennas, transmitters, their antennas, paths, times)"
_TAU_AXES = (0, 1, 3, 5), (0, 1, 2, 3, 4, 5)  # with synthetic arrays, and without
_SAME_DELAY = 0.2e-9  # s; antennas whose delays lie this close share their mean
_ARRAY_DELAY = 2e-9  # s by which one path of a route may differ between antennas

USE_CIR = "save what paths.cir() returns"


class Choice(NamedTuple):
    batch: int
    receiver: int
    transmitter: int


@dataclass(frozen=True, eq=False)
class SionnaArrays:
    """With every axis. Those of the antennas are 1 in `delays` if the arrays were synthetic."""

    gains: ComplexArray  # as _AXES says; 0 for a missing path
    delays: FloatArray  # without the times; negative for a missing path
    has_time_axis: bool

    @property
    def counts(self) -> Choice:
        return Choice(self.gains.shape[0], self.gains.shape[1], self.gains.shape[3])

    def link(self, choice: Choice) -> tuple[ComplexArray, FloatArray]:
        """The gains as (times, receive ports, transmit ports, paths), and the delays as (1, paths)."""
        index = self._index(choice)
        gains, delays = self.gains[index].astype(complex), self.delays[index]
        valid = delays >= 0
        means = (delays * valid).sum((0, 1)) / np.maximum(valid.sum((0, 1)), 1)
        if np.abs((delays - means) * valid).max() > _SAME_DELAY / 2:
            gains, means = _by_delay(gains, np.broadcast_to(delays, gains.shape[:3]))
        return np.moveaxis(gains, -1, 0), means[None]

    def route(self, choice: Choice, along: str, doppler: FloatArray | None) -> Route:
        """The first time step of every batch entry, receiver or transmitter. `along` is a field of Choice."""
        check_path_count(self.gains.shape[5])
        shifts = np.zeros(self.delays.shape) if doppler is None else doppler
        indices = [self._index(choice._replace(**{along: each})) for each in range(getattr(self.counts, along))]
        positions = [_in_one_order(self.gains[each][..., 0], self.delays[each], shifts[each]) for each in indices]
        most = max(gains.shape[-1] for gains, _, _ in positions)
        gains, delays, shifts = (
            np.array([np.pad(each, [(0, 0)] * (each.ndim - 1) + [(0, most - each.shape[-1])]) for each in arrays])
            for arrays in zip(*positions, strict=True)
        )
        firsts = np.where(self.delays < 0, np.inf, self.delays).min(axis=(2, 4, 5))
        if set(firsts.ravel()) - {np.inf} == {0}:
            text = "has the first delay removed at every position, and with it the phase that the motion adds"
            raise Problem((), f"{text}; call paths.cir() with normalize_delays=False")
        return Route(gains.astype(complex), delays, shifts if shifts.any() else None)

    def doppler_from_time_steps(self, rate: float) -> FloatArray:
        turns = self.gains[..., 0].conj().astype(complex) * self.gains[..., 1]
        if self.delays.shape != turns.shape:
            turns = turns.sum(axis=(2, 4), keepdims=True)
        return np.angle(turns) * rate / (2 * np.pi)

    def _index(self, choice: Choice) -> tuple[int, int, slice, int]:
        for key, index, count in zip(Choice._fields, choice, self.counts, strict=True):
            if index >= count:
                raise Problem((), f"has no {key} {index}: it holds {count}")
        return choice.batch, choice.receiver, slice(None), choice.transmitter


def with_axes(array: NDArray[Any], count: int) -> NDArray[Any]:
    """MATLAB leaves out trailing axes of length 1."""
    return array.reshape(*array.shape, *[1] * (count - array.ndim))


def sionna_arrays(a: NDArray[Any], tau: NDArray[Any]) -> SionnaArrays:
    if not a.size:
        raise Problem((), "holds no path: Sionna found none. Move the nodes, or raise the solver's max_depth")
    # Sionna RT has no batch axis. Unless asked for NumPy's type, it gives a (real, imaginary) pair.
    has_every_axis_of_a_pair = (a.ndim, tau.ndim) in ((7, 3), (7, 5))
    for is_pair, has_batch in product((True, False) if has_every_axis_of_a_pair else (False, True), (False, True)):
        stored = a if has_batch else a[None]
        if is_pair:
            if stored.dtype.kind == "c" or stored.shape[1:2] != (2,):
                continue
            stored = stored[:, 0] + 1j * stored[:, 1]
        gains = with_axes(stored, 7)
        for axes in _TAU_AXES:
            delays = with_axes(tau if has_batch else tau[None], len(axes))
            if gains.ndim == 7 and delays.shape == tuple(gains.shape[axis] for axis in axes):
                if is_pair and stored.ndim < 7:
                    raise Problem((), f"has no axis of times, like paths.a, which lacks the carrier's phase; {USE_CIR}")
                delays = delays.reshape([size if axis in axes else 1 for axis, size in enumerate(gains.shape[:6])])
                return SionnaArrays(gains * (delays >= 0)[..., None], delays.astype(float), stored.ndim == 7)
    expected = f"{_AXES} and (batch, receivers, transmitters, paths), with or without the batch"
    raise Problem((), f"a and tau have shapes {a.shape} and {tau.shape}, but should have {expected}")


def _by_delay(gains: ComplexArray, delays: FloatArray) -> tuple[ComplexArray, FloatArray]:
    """One path for each delay. Without synthetic arrays, each pair of antennas lists its paths in its own order."""
    receive, transmit, paths = np.nonzero(delays >= 0)
    found = delays[receive, transmit, paths]
    starts: list[float] = []
    for delay in np.unique(found):
        if not starts or delay > starts[-1] + _SAME_DELAY:
            starts.append(delay)
    shape = *gains.shape[:2], len(starts), gains.shape[3]
    if np.prod(shape) > limits.RECORDED_VALUES:
        text = f"has {len(starts)} different delays over its antennas, which is too many"
        raise Problem((), f"{text}; trace with synthetic_array=True, or save fewer time steps")
    groups, merged = np.searchsorted(starts, found, "right") - 1, np.zeros(shape, complex)
    np.add.at(merged, (receive, transmit, groups), gains[receive, transmit, paths])
    return merged, np.bincount(groups, found) / np.bincount(groups)


def _in_one_order(
    gains: ComplexArray, delays: FloatArray, doppler: FloatArray
) -> tuple[ComplexArray, FloatArray, FloatArray]:
    """One position's paths, each with the mean of its delays and of its shifts over the antennas."""
    if delays.shape[:2] == (1, 1):
        return gains, delays[0, 0], doppler[0, 0]
    reach = np.array([_ARRAY_DELAY, np.abs(doppler).max() / 10 or 1])
    points, known = np.stack([delays, doppler], axis=-1) / reach, np.zeros((0, 2))
    columns = np.full(delays.shape, -1)
    for pair in np.ndindex(*delays.shape[:2]):
        valid = np.flatnonzero(delays[pair] >= 0)
        rows, old = best_pairs(np.sum((points[pair][valid, None] - known) ** 2, axis=-1))
        new = np.delete(valid, rows)
        columns[pair][valid[rows]], columns[pair][new] = old, len(known) + np.arange(len(new))
        known = np.concatenate([known, points[pair][new]])
        check_path_count(len(known))
    where = np.nonzero(columns >= 0)
    ordered = np.zeros((*gains.shape[:2], max(len(known), 1)), complex)
    ordered[where[0], where[1], columns[where]] = gains[where]
    counts = np.maximum(np.bincount(columns[where], minlength=1), 1)
    delays, doppler = (np.bincount(columns[where], each[where], minlength=1) / counts for each in (delays, doppler))
    return ordered, delays, doppler
