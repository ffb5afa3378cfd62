"""From a track's file to points and times in the scene."""

import warnings
from pathlib import Path

import numpy as np

from chanemu import limits
from chanemu.errors import ChanemuWarning
from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.readers import Vector
from chanemu.scene.tracks.files import read_log
from chanemu.scene.tracks.globe import off_the_map
from chanemu.scene.tracks.heights import read_heights
from chanemu.scene.tracks.holds import without_holds
from chanemu.scene.tracks.log import Log, as_the_scene_says
from chanemu.scene.tracks.positions import read_positions
from chanemu.scene.tracks.settings import TrackFile
from chanemu.scene.tracks.times import Times, read_column, read_times
from chanemu.scene.tracks.timing import remark_on_leaps, spread_out, steps_of
from chanemu.scene.tracks.track import Track
from chanemu.scene.tracks.vehicles import rows_by_vehicle

_LONG_WAIT = 1.0  # s


def read_track(settings: TrackFile, origin: Vector | None, height: float, timed: bool, is_round: bool = False) -> Track:
    """`height` serves where the file has none. Raises a Problem whose text follows the file's name."""
    assert settings.file
    whole = as_the_scene_says(read_log(Path(settings.file), settings), settings)
    rows, firsts = rows_by_vehicle(whole, settings.vehicle)
    if len(rows) > limits.TABLE_ROWS:
        raise Problem((), f"has over {limits.TABLE_ROWS} rows, which is the limit")
    with np.errstate(all="ignore"):  # absurd values are refused later, with their place
        positions = read_positions(whole.only(rows), settings.named_units, origin, is_round)
        log, seconds, advice = positions.log, None, ""
        points = np.column_stack([positions.points, read_heights(positions, settings, origin, height)])
        if timed:
            times = read_times(log, settings, steps_of(points))
            seconds = spread_out(log, times, points)
            points = without_holds(log, seconds, points, positions.is_geodetic, settings.repeats)
            remark_on_leaps(log, seconds, points)
            if len(firsts) > 1:
                seconds = seconds + _arrival(whole, firsts, log, times, settings)
            advice = f" (the times are those of {shown(times.column.text)}; columns.time and units.time change that)"
        is_on_the_globe = is_round and positions.is_geodetic
        if origin and is_on_the_globe:
            points = off_the_map(points, origin)
    for remark in log.remarks:
        warnings.warn(f"{settings.file}: {remark}", ChanemuWarning, stacklevel=1)
    return Track(points, seconds, [log.table.place(row) for row in range(len(points))], advice, is_on_the_globe)


def _arrival(whole: Log, firsts: list[int], own: Log, times: Times, settings: TrackFile) -> float:
    """Seconds from the file's first position to this vehicle's, so that all its vehicles keep one clock."""
    first = whole.table.lines.index(own.table.lines[0])
    rows = sorted({first, *firsts})
    seconds = read_column(whole.only(rows), times.column, settings).seconds
    wait = float(seconds[rows.index(first)] - seconds.min())
    if wait > _LONG_WAIT and settings.start is None:
        text = (
            f"{shown(settings.vehicle)} appears {wait:g} s after the file's first vehicle, and stands still until then"
        )
        own.remarks.append(f"{text}; start = {wait:g} on each node of this file skips that, and start = 0 keeps it")
    return wait
