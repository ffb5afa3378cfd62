"""A track's positions over the ground, and which of its rows have one."""

from dataclasses import dataclass, replace

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.quantities import ANGLE, LENGTH
from chanemu.parsing.readers import Vector
from chanemu.scene.tracks.globe import on_the_map
from chanemu.scene.tracks.headings import Heading
from chanemu.scene.tracks.log import NAMED, Log
from chanemu.scene.tracks.units import has_factor, in_unit, is_unit, size_of

Values = float | FloatArray

_NO_FIX = {
    "fix": ("0", "none", "no", "no fix", "nofix", "false", "invalid"),
    "fix-type": ("0", "1", "2"),  # of MAVLink's GPS_FIX_TYPE, in which 3 is the first with a height
}
_NEARBY = 1.0  # degrees
_FAR = 200e3  # m


@dataclass(frozen=True, eq=False)
class Positions:
    log: Log  # of the rows that have one
    points: FloatArray  # (n, 2) in the scene's metres
    axes: dict[str, Heading]  # east and north, by their keys under `units`
    is_geodetic: bool
    is_scaled: bool = False  # whether its degrees have a factor


def local_position(latitude: Values, longitude: Values, altitude: Values, origin: Vector) -> FloatArray:
    """x points east, y north, and z up from the origin's altitude. The ground is flat, so z is the height over it."""
    import pymap3d

    east, north, _ = pymap3d.geodetic2enu(latitude, longitude, origin[2], *origin)
    return np.stack(np.broadcast_arrays(east, north, altitude - origin[2]), axis=-1)


def read_positions(log: Log, units: dict[str, str], origin: Vector | None, is_round: bool = False) -> Positions:
    keys, (east, north) = _columns(log, units)
    is_geodetic = keys[0] == "longitude" or is_unit(east.unit, ANGLE)
    dimension = ANGLE if is_geodetic else LENGTH
    points = np.column_stack([log.numbers(east, dimension, keys[0]), log.numbers(north, dimension, keys[1])])
    if not (is_geodetic or east.unit or east.rank == NAMED):
        is_geodetic = _are_degrees(log, points, origin, east)
    axes = dict(zip(keys, (east, north), strict=True))
    if not is_geodetic:
        log, points = _with_fix(log, points, is_geodetic, zeros_too=False)
        return Positions(log, points + _reference(log, origin), axes, False)
    if origin is None:
        raise Problem((), "has latitudes and longitudes, so the scene needs origin = [latitude, longitude, altitude]")
    for axis, (role, negative) in enumerate((("east-west", "W"), ("north-south", "S"))):
        for letters in log.all(role):
            rows = np.array([cell.upper() == negative for cell in log.cells(letters)])
            points[rows, axis] = -np.abs(points[rows, axis])
    log, points = _with_fix(log, points, is_geodetic, zeros_too=max(abs(origin[0]), abs(origin[1])) > _NEARBY)
    return Positions(log, _projected(log, points, origin, is_round), axes, True, has_factor(north.unit))


def _columns(log: Log, units: dict[str, str]) -> tuple[tuple[str, str], list[Heading]]:
    """The keys and the columns of east and north."""
    ranks = {
        keys: min(log.all(key)[0].precedence for key in keys)
        for keys in (("x", "y"), ("longitude", "latitude"))
        if all(map(log.all, keys))
    }
    if not ranks:
        found = ", ".join(shown(heading.text) for heading in log.headings[:12]) + ", ..." * (len(log.headings) > 12)
        text = f"needs the columns latitude and longitude, or x and y, with values in them; it has {found}"
        raise Problem((), f'{text}. Name them, as in columns = {{ latitude = "...", longitude = "..." }}')
    keys = min(ranks, key=ranks.__getitem__)
    for key in ("x", "y", "longitude", "latitude"):
        if key not in keys and (key in units or any(each.rank == NAMED for each in log.all(key))):
            raise Problem((), f"has its positions as {keys[0]} and {keys[1]}, so the scene's {key} has no use")
    if len(ranks) == 2 and len(set(ranks.values())) == 1:
        way_out = f"name one pair, as in columns = {{ latitude = {shown(log.all('latitude')[0].text)} }}"
        log.remarks.append(f"has both degrees and x and y, of which x and y are used; {way_out}")
    columns = [column for key in keys if (column := log.one(key))]
    shared = units.get(keys[0]) or units.get(keys[1]) or ""
    shared = shared.lstrip("-")  # one axis may be turned round alone
    are_alike = columns[0].unit == columns[1].unit
    return keys, [
        replace(each, unit=units.get(key) or (shared if are_alike else "") or each.unit or shared)
        for key, each in zip(keys, columns, strict=True)
    ]


def remark_on_units(positions: Positions, heights: Heading | None, units: dict[str, str]) -> None:
    """A unit on one axis alone may have been meant for all."""
    log, axes = positions.log, dict(positions.axes)
    if heights and not positions.is_geodetic and not units.keys() & {"z", "altitude"}:
        axes["z"] = heights
    dimension, usual = (ANGLE, "deg") if positions.is_geodetic else (LENGTH, "m")
    odd = [each for each in axes.values() if size_of(each.unit, dimension) != 1]
    bare = [key for key, each in axes.items() if not each.unit and not log.cells(each)[0][-1:].isalpha()]
    if odd and bare:
        names = " and ".join(shown(axes[key].text) for key in bare)
        text = f"the column {shown(odd[0].text)} is in {odd[0].unit}, but {names}, without a unit, "
        keys = ", ".join(f'{key} = "{odd[0].unit.lstrip("-")}"' for key in bare)
        text += (
            f'{"are" if bare[1:] else "is"} read in {usual}; write units = {{ {keys} }}, or "{usual}" to confirm that'
        )
        log.remarks.append(text)
    elif not positions.is_geodetic and not {"x", "y"} <= units.keys():
        x, y = axes["x"], axes["y"]
        if x.unit and y.unit and size_of(x.unit, LENGTH) != size_of(y.unit, LENGTH):
            text = f"the columns {shown(x.text)} and {shown(y.text)} are read in different units"
            log.remarks.append(f'{text}; write units = {{ x = "{x.unit}", y = "{y.unit}" }} to confirm that')


def _are_degrees(log: Log, points: FloatArray, origin: Vector | None, east: Heading) -> bool:
    """SUMO's geo output and maps' exports have degrees under x and y."""
    known = points[np.isfinite(points).all(axis=1)]
    if not len(known) or np.any(np.abs(known) > (180, 90)) or np.ptp(known, axis=0).max() > _NEARBY:
        return False
    is_near = bool(origin and np.abs(known - origin[1::-1]).max() < _NEARBY < np.abs(origin[:2]).max())
    if log.is_sumo:  # it writes metres with two decimals, and degrees with six
        has_decimals = np.abs(np.round(known, 2) - known).max() > 1e-9
        if is_near or not has_decimals:
            return is_near
    elif not is_near:
        return False
    way_out = 'write units = { x = "deg" } for longitude and latitude, or units = { x = "m" }'
    raise Problem((), f"the column {shown(east.text)} may hold degrees; {way_out}")


def _with_fix(log: Log, points: FloatArray, is_geodetic: bool, zeros_too: bool) -> tuple[Log, FloatArray]:
    lacking = np.isnan(points).any(axis=1) | (zeros_too & ~points.any(axis=1))
    for column in log.all(*_NO_FIX):
        marked = np.array([cell.lower() in _NO_FIX[column.role] for cell in log.cells(column)])
        if column.role == "fix" and marked.all():  # some loggers never fill it in
            continue
        if is_geodetic or column.role == "fix-type" or column.text == "xy_valid":
            lacking |= marked
        elif (kept := marked & ~lacking).any():  # x and y need not come from the receiver
            text = f"{log.table.place(int(kept.argmax()))} has no fix by its column {shown(column.text)}"
            log.remarks.append(f"{text}, but its x and y are used; delete such rows if they are false")
    if lacking.all():
        raise Problem((), "has no row with a fix")
    if lacking.any():
        count, first = int(lacking.sum()), log.table.place(int(lacking.argmax()))
        rows = f"{first} has no fix, and is" if count == 1 else f"{count} rows, from {first} on, have no fix, and are"
        log.remarks.append(f"{rows} left out")
    return log.only(np.flatnonzero(~lacking).tolist()), points[~lacking]


def _projected(log: Log, degrees: FloatArray, origin: Vector, is_round: bool = False) -> FloatArray:
    longitudes, latitudes = degrees.T
    for row in np.flatnonzero(~((np.abs(latitudes) <= 90) & (np.abs(longitudes) <= 360)))[:1]:
        text = f"{log.table.place(row)}: {latitudes[row]:.10g}, {longitudes[row]:.10g} is no latitude and longitude"
        hint = '; for ten millionths of a degree write units = { latitude = "1e-7 deg" }'
        raise Problem((), text + hint * bool(np.abs(degrees[row]).max() > 1e5))
    if is_round:
        return on_the_map(latitudes, longitudes, origin)
    points = local_position(latitudes, longitudes, origin[2], origin)[:, :2]
    # From the angles, since the projection of the far side of the earth lands near the origin.
    a, b, turn = np.radians(latitudes), np.radians(origin[0]), np.radians(longitudes - origin[1])
    distance = 6371e3 * np.arccos(min((np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(turn)).max(), 1))
    if distance > _FAR:
        text = f"comes no nearer than {distance / 1e3:.0f} km to the scene's origin"
        log.remarks.append(f"{text}; it starts at latitude {latitudes[0]:g}, longitude {longitudes[0]:g}")
    return points


def _reference(log: Log, origin: Vector | None) -> FloatArray:
    """Where PX4's local frame has its zero."""
    if origin is None or not all(name in log.table for name in ("ref_lat", "ref_lon", "xy_valid")):
        return np.zeros(2)
    degrees = np.column_stack([in_unit(log.table, name, "", ANGLE) for name in ("ref_lon", "ref_lat")])
    known = np.flatnonzero(np.isfinite(degrees).all(axis=1) & degrees.any(axis=1))[-1:]
    return _projected(log.only(known.tolist()), degrees[known], origin)[0] if len(known) else np.zeros(2)
