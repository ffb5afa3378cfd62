"""Mends what coarse clocks do to a track, which would be false Doppler shifts."""

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.parsing.problems import Problem
from chanemu.scene.tracks.log import Log
from chanemu.scene.tracks.times import Times

_LEAP = 100.0  # m/s


def steps_of(points: FloatArray) -> FloatArray:
    return np.linalg.norm(np.diff(points, axis=0), axis=1)


def spread_out(log: Log, times: Times, points: FloatArray) -> FloatArray:
    """Rows that share a time are spread evenly over that tick of the clock."""
    seconds, steps = times.seconds, steps_of(points)
    durations = np.diff(seconds)
    clashes = np.flatnonzero((durations == 0) & (steps > 0))
    if not len(clashes) or durations.min() < 0:
        return seconds
    stamps, firsts, counts = np.unique(seconds, return_index=True, return_counts=True)
    fault = f"{log.table.place(clashes[0] + 1)}: has the time of the row before, but another position"
    if len(stamps) == 1 or (times.tick > 1 and not times.is_clock):
        raise Problem((), f"{fault}; give the trajectory a speed, or name a finer column of times")
    if np.median(steps) > 2 and steps[: firsts[-1]].sum() > 3 * steps_of(points[firsts]).sum():
        way_out = 'name their column and one of them: columns = { vehicle = "..." }, vehicle = "..."'
        raise Problem((), f"{fault}; if the rows are of several vehicles, {way_out}")
    tick = 60.0 if times.is_clock and not np.any(stamps % 60) else min(float(np.median(np.diff(stamps))), 1.0)
    spacings = np.minimum(np.diff(stamps, append=np.inf), tick) / counts
    # The log may begin and end within a tick.
    usual = tick / (np.median(counts[1:-1]) if len(counts) > 2 else counts.max())
    late = max(spacings[0] - usual, 0) * counts[0]
    spacings[[0, -1]] = np.minimum(spacings[[0, -1]], usual)
    within = np.arange(len(seconds)) - np.repeat(firsts, counts)
    spread = seconds + within * np.repeat(spacings, counts)
    spread[counts[0] :] -= late
    return spread


def remark_on_leaps(log: Log, seconds: FloatArray, points: FloatArray) -> None:
    steps, durations = steps_of(points), np.diff(seconds)
    moves = np.flatnonzero((steps > 0) & (durations > 0))
    speeds = steps[moves] / durations[moves]
    if len(moves) > 4 and speeds.max() > max(_LEAP, 10 * np.median(speeds)):
        place = log.table.place(moves[speeds.argmax()] + 1)
        log.remarks.append(f"the node leaps at {speeds.max():.0f} m/s to {place}; if that is a false fix, delete it")
