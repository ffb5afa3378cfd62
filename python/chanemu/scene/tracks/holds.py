"""A logger that is faster than its receiver repeats each fix, and the node would stop and dart in turn."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chanemu.arrays import FloatArray, IntArray
from chanemu.scene.tracks.log import Log
from chanemu.scene.tracks.timing import steps_of

_BRIEF = 1.05  # s
_FEWEST_HOLDS = 10
_LONGEST_HOLD = 2.5  # usual times between fixes, so that one may be missed
_CREEPING = 0.5  # m/s
_ABRUPT = 15.0  # m/s², from rest


@dataclass(frozen=True, eq=False)
class _Moves:
    """One entry for each row that differs from the row before."""

    rows: IntArray
    repeats: IntArray  # of the value before
    periods: FloatArray  # since the value before first appeared
    durations: FloatArray  # since the row before
    speeds: FloatArray

    @property
    def is_held(self) -> NDArray[np.bool_]:
        return self.periods > self.durations

    @property
    def are_held_fixes(self) -> bool:
        return bool(np.sum(self.is_held & (self.periods <= _BRIEF)) >= max(_FEWEST_HOLDS, len(self.rows) / 2))

    @property
    def darts(self) -> IntArray:
        """The rows to which the node darts, if it does little else. Waypoints with pauses are further apart."""
        is_dart = self.is_held & ((self.durations <= _BRIEF) | (self.repeats > 1)) & (self.speeds > _CREEPING)
        return self.rows[is_dart & (is_dart.sum() >= max(2, len(self.rows) / 2))]

    @property
    def jerks(self) -> IntArray:
        """The rows to which it starts as no vehicle can, after a brief stop or before the next."""
        is_lone = (self.repeats > 1) & np.append(self.is_held[1:], True)
        is_abrupt = self.speeds > np.maximum(_ABRUPT * self.durations, _CREEPING)
        return self.rows[self.is_held & is_abrupt & ((self.periods <= _BRIEF) | is_lone)]


def without_holds(log: Log, seconds: FloatArray, points: FloatArray, is_geodetic: bool, said: str | None) -> FloatArray:
    """`said` is the scene's `repeats`. Heights are taken apart, since they may come from a sensor of their own."""
    if said == "stops" or np.diff(seconds).min(initial=0) < 0 or (log.is_sumo and not said):
        return points
    level, upright, both = (_moves(seconds, values) for values in (points[:, :2], points[:, 2:], points))
    if said:
        held = [each for each in (level, upright) if each.is_held.any()]
    else:
        held = [each for each in (level, both) if is_geodetic and each.are_held_fixes]
    if held:
        fixes = max(held, key=lambda each: np.count_nonzero(each.is_held))
        if not said:
            text = "has more rows than fixes; the node moves evenly from each fix to the next"
            log.remarks.append(f'{text}; write repeats = "fixes" to confirm that, or "stops" if it really stops')
        period = float(np.median(fixes.periods[fixes.is_held]))
        return np.hstack([_even(seconds, points[:, :2], level, period), _even(seconds, points[:, 2:], upright, period)])
    if len(rows := np.concatenate([level.darts, level.jerks, upright.jerks])):
        text = f"repeats a position and then darts on, first to {log.table.place(int(rows.min()))}"
        way_out = 'write repeats = "fixes" to move evenly from fix to fix, or "stops" if the node really stops'
        log.remarks.append(f"{text}, which may be false Doppler; {way_out}")
    return points


def _moves(seconds: FloatArray, values: FloatArray) -> _Moves:
    steps = steps_of(values)
    rows = np.flatnonzero(steps > 0) + 1
    before, durations = np.append(0, rows)[:-1], seconds[rows] - seconds[rows - 1]
    return _Moves(rows, rows - before - 1, seconds[rows] - seconds[before], durations, steps[rows - 1] / durations)


def _even(seconds: FloatArray, values: FloatArray, moves: _Moves, period: float) -> FloatArray:
    """A much longer hold than `period` is a stop, which ends one period before the next fix."""
    is_stop = moves.is_held & (moves.periods > _LONGEST_HOLD * period)
    ends = moves.rows[is_stop]
    departures = seconds[ends] - np.maximum(period, moves.durations[is_stop])
    times = np.concatenate([seconds[:1], seconds[moves.rows], departures])
    knots = np.vstack([values[:1], values[moves.rows], values[ends - 1]])
    order = np.argsort(times, kind="stable")
    return np.column_stack([np.interp(seconds, times[order], axis) for axis in knots[order].T])
