"""Recorded tracks, from CSV and GPX files."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from chanemu import limits
from chanemu.arrays import FloatArray
from chanemu.parsing.problems import Problem
from chanemu.parsing.quantities import ANGLE, LENGTH, NUMBER, TIME
from chanemu.parsing.readers import Vector
from chanemu.parsing.spreadsheets import Table, read_table
from chanemu.parsing.text import decoded, read_bytes

Values = float | FloatArray

_COLUMNS = {
    "time": ("t", "timestamp", "seconds", "datetime", "utc", "epoch", "unix time", "elapsed"),
    "date": (),
    "x": ("east",),
    "y": ("north",),
    "z": ("up",),
    "latitude": ("lat",),
    "longitude": ("lon", "lng", "long"),
    "altitude": ("alt", "elevation", "ele", "height"),
}
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)[Tt ]\s*(\d\d?)(:.*)")
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:[.,]\d*)?)")


@dataclass(frozen=True, eq=False)
class Track:
    points: FloatArray  # (n, 3) in the scene's metres
    times: FloatArray | None  # from the first point
    places: list[str]  # where each point stands in the file


def local_position(latitude: Values, longitude: Values, altitude: Values, origin: Vector) -> FloatArray:
    """x points east, y north, and z up from the origin's altitude. The ground is flat, so z is the height over it."""
    import pymap3d

    east, north, _ = pymap3d.geodetic2enu(latitude, longitude, origin[2], *origin)
    return np.stack(np.broadcast_arrays(east, north, altitude - origin[2]), axis=-1)


def read_track(path: Path, origin: Vector | None, height: float) -> Track:
    """`height` serves where the file has none. Raises a Problem whose text follows the file's name."""
    if path.suffix.lower() == ".gpx":
        return _geodetic(*_gpx_points(path), origin, height)
    table = read_table(path, _COLUMNS)
    places, times = [f"line {line}" for line in table.lines], _times(table) if "time" in table else None
    if "x" in table and "y" in table:
        vertical = "z" if "z" in table else "altitude"
        heights = table.numbers(vertical, LENGTH) if vertical in table else [height] * len(places)
        return Track(np.array([table.numbers("x", LENGTH), table.numbers("y", LENGTH), heights]).T, times, places)
    if "latitude" not in table or "longitude" not in table:
        raise Problem((), "needs the columns latitude and longitude, or x and y")
    altitudes = table.numbers("altitude", LENGTH) if "altitude" in table else [np.nan] * len(places)
    points = np.array([table.numbers("latitude", ANGLE), table.numbers("longitude", ANGLE), altitudes]).T
    return _geodetic(points, times, places, origin, height)


def _geodetic(
    points: FloatArray, times: FloatArray | None, places: list[str], origin: Vector | None, height: float
) -> Track:
    if origin is None:
        raise Problem((), "has latitudes and longitudes, so the scene needs origin = [latitude, longitude, altitude]")
    latitudes, longitudes, altitudes = points.T
    for index in np.flatnonzero(~((np.abs(latitudes) <= 90) & (np.abs(longitudes) <= 360)))[:1]:
        raise Problem((), f"{places[index]}: {latitudes[index]:g}, {longitudes[index]:g} is no latitude and longitude")
    known = np.flatnonzero(np.isfinite(altitudes))
    altitudes = np.interp(range(len(points)), known, altitudes[known]) if len(known) else np.array(origin[2] + height)
    return Track(local_position(latitudes, longitudes, altitudes, origin), times, places)


def _gpx_points(path: Path) -> tuple[FloatArray, FloatArray | None, list[str]]:
    import gpxpy

    text = re.sub(r"^\s*<\?xml[^>]*>", "", decoded(read_bytes(path, limits.TABLE_BYTES)))  # it is decoded already
    if "<!ENTITY" in text:
        raise Problem((), "defines XML entities, which GPX has no use for")
    try:
        gpx = gpxpy.parse(text.replace("\0", ""))
    except Exception as error:  # gpxpy lets its parsers' errors through
        raise Problem((), f"is not valid GPX: {str(error).splitlines()[0][:200]}") from None
    points = [*gpx.walk(only_points=True)] or [point for route in gpx.routes for point in route.points] or gpx.waypoints
    if not 0 < len(points) <= limits.TABLE_ROWS:
        raise Problem((), f"has {len(points)} points; it needs at least 1, and the limit is {limits.TABLE_ROWS}")
    places = [f"point {number}" for number in range(1, len(points) + 1)]
    moments = [point.time for point in points]
    if any(moments) and not all(moments):
        raise Problem((), f"{places[moments.index(None)]}: has no readable time, though others have")
    times = _since_first([*filter(None, moments)]) if all(moments) else None
    return np.array([(p.latitude, p.longitude, p.elevation) for p in points], float), times, places


def _since_first(moments: list[datetime]) -> FloatArray:
    aware = [moment if moment.tzinfo else moment.replace(tzinfo=UTC) for moment in moments]
    return np.array([(moment - aware[0]).total_seconds() for moment in aware])


def _times(table: Table) -> FloatArray:
    cells = table.cells["time"]
    if ":" not in cells[0]:
        if "time" in table.units and table.units["time"].lower() in TIME.scales:
            values = np.array(table.numbers("time", TIME))
            return values - values[0]
        values = np.array(table.numbers("time", NUMBER))
        # An epoch time is in seconds, or in the thousandths, millionths or billionths of one.
        return (values - values[0]) / 1000 ** int(np.searchsorted([1e11, 1e14, 1e17], values[0]))
    if "date" in table:
        cells = [f"{date} {time}" for date, time in zip(table.cells["date"], cells, strict=True)]
    moments: list[datetime] = []
    seconds = []
    for row, cell in enumerate(cells):
        if (clock := _CLOCK.fullmatch(cell)) and not moments:
            seconds.append(3600 * float(clock[1]) + 60 * float(clock[2]) + float(clock[3].replace(",", ".")))
            continue
        try:
            parts = _YEAR_FIRST.fullmatch(cell.upper().removesuffix("UTC").strip())
            if not parts or seconds:
                raise ValueError
            year, month, day, hour, rest = parts.groups()
            moments.append(datetime.fromisoformat(f"{year}-{month:0>2}-{day:0>2}T{hour:0>2}{rest.replace(' ', '')}"))
        except ValueError:
            raise table.fault("time", row, "is not a time; write seconds, or as in 2026-05-31T14:30:00Z") from None
    return _since_first(moments) if moments else np.array(seconds) - seconds[0]
