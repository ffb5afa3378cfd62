"""A track's heights over the origin's altitude."""

from dataclasses import replace

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.quantities import LENGTH
from chanemu.parsing.readers import Vector
from chanemu.scene.tracks.headings import Heading
from chanemu.scene.tracks.log import NAMED, Log, naming
from chanemu.scene.tracks.positions import Positions, remark_on_units
from chanemu.scene.tracks.settings import TrackFile

UNDERGROUND = -1.0  # m; a drone that stands on the ground reads a little below it

_ABOVE_BALLOONS = 60e3  # m
_SAME_HEIGHT = 1.0  # m
_IGNORE = 'heights = "ignore" keeps the height of the node\'s position'


def read_heights(positions: Positions, settings: TrackFile, origin: Vector | None, height: float) -> FloatArray:
    """`height` serves where the file has none."""
    log, level = positions.log, np.full(len(positions.points), height)
    key = "altitude" if positions.is_geodetic else "z"
    unit = settings.named_units.get("altitude") or settings.named_units.get("z")
    column = None if settings.heights == "ignore" else _column(positions, settings.heights, key)
    if column and column.rank != NAMED and not settings.heights:
        column = _plain_or(column, positions, origin, key)
    remark_on_units(positions, column, settings.named_units)
    if column is None:
        if unit or settings.heights not in (None, "ignore"):
            raise Problem((), f'has no column of heights; name it, as in columns = {{ {key} = "..." }}')
        return level
    column = replace(column, unit=unit or column.unit)
    if positions.is_scaled and not column.unit:
        text = f"its degrees have a factor, so the column {shown(column.text)} may not be in metres"
        raise Problem((), f'{text}; write its unit, as in units = {{ {key} = "mm" }}')
    values = log.numbers(column, LENGTH, key)
    if column.role == "down" and not column.unit.startswith("-"):
        values = -values
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        raise Problem((), f"has no values in its column {shown(column.text)}")
    values = np.interp(range(len(values)), known, values[known])
    if log.is_sumo and not values.any():  # a flat network
        return level
    is_plain_altitude = positions.is_geodetic and (column.role == "altitude" or log.is_sumo)
    above_sea = settings.heights == "above-sea" if settings.heights else column.role == "sea" or is_plain_altitude
    if above_sea:
        if origin is None:
            text = (
                f"the column {shown(column.text)} is above the sea, so the scene needs origin = [latitude, longitude, "
            )
            raise Problem((), text + 'altitude]; or write heights = "above-ground" to take it as z')
        values = values - origin[2]
    if log.is_sumo:  # its z is the road's
        values = values + height
    _remark_on(values, positions, column, origin[2] if origin and above_sea else None)
    return values


def _column(positions: Positions, datum: str | None, key: str) -> Heading | None:
    log = positions.log
    for column in log.all("sea", "altitude", "ground", "z", "down"):
        if column.rank == NAMED:
            return column
    if not positions.is_geodetic:
        roles = ["z", "down", "altitude", "ground", "sea"]
    else:
        roles = ["sea", "altitude", "ground", *["z"] * bool(datum or log.is_sumo)]
    if datum:
        same, other = ("sea", "ground") if datum == "above-sea" else ("ground", "sea")
        roles = [same, *(role for role in roles if role != other)]
    for role in roles:
        if found := log.one(role, key):
            return found
    for column in log.all("sea", "ground", "z", "down", "height?"):
        if column.role == "height?" and _is_of_another_vector(column, log):
            continue
        way_out = f'write {naming(key, column)} with heights = "above-sea" or "above-ground"; {_IGNORE}'
        raise Problem(
            (), f"the column {shown(column.text)} may hold heights, but its meaning is not certain; {way_out}"
        )
    return None


def _is_of_another_vector(column: Heading, log: Log) -> bool:
    """As imu_z is, beside an imu_x that is not the position."""
    as_x = column.text.lower().replace("z", "x")
    return any(each.text.lower() == as_x and each is not column and not each.role for each in log.headings)


def _plain_or(column: Heading, positions: Positions, origin: Vector | None, key: str) -> Heading:
    """A plain `altitude` gives way to a column with a fuller name only if it would put the node underground."""
    log = positions.log
    plain = next((each for each in log.all("altitude") if each.is_plain), None)
    if column.is_plain or plain is None:
        return column
    try:
        values, others = (log.numbers(each, LENGTH, key) for each in (plain, column))
    except Problem:
        return plain
    ground = origin[2] if origin and positions.is_geodetic else 0
    if np.nanmedian(values) - ground < UNDERGROUND:
        return column
    if np.any(np.abs(values - (-others if column.role == "down" else others)) > _SAME_HEIGHT):
        text = f"the columns {shown(plain.text)} and {shown(column.text)} differ, and the first gives the heights"
        log.remarks.append(f"{text}; write {naming(key, plain)} to confirm that, or name the other")
    return plain


def _remark_on(heights: FloatArray, positions: Positions, column: Heading, ground: float | None) -> None:
    log = positions.log
    if heights.min() < UNDERGROUND:
        text = f"the node is {-heights.min():.3g} m underground at {log.table.place(int(heights.argmin()))}"
        if ground is not None:
            text += f", since {shown(column.text)} is taken as above the sea and the origin is at {ground:g} m"
            text += '; if it counts from the take-off point or the ground, write heights = "above-ground"'
        elif not positions.is_geodetic and column.role != "down":
            text += f'; if {shown(column.text)} points down, write units = {{ z = "-1 m" }}'
        log.remarks.append(f"{text}; {_IGNORE}")
    elif positions.is_geodetic and not column.unit and heights.max() > _ABOVE_BALLOONS:
        text = f"the node is {heights.max() / 1e3:.0f} km high, since {shown(column.text)} is taken as metres"
        log.remarks.append(f'{text}; write its unit, as in units = {{ altitude = "mm" }}')
