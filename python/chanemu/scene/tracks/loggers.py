"""What some loggers' columns mean though their headings do not say it."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.quantities import NUMBER
from chanemu.scene.tracks.headings import Heading
from chanemu.scene.tracks.heights import UNDERGROUND
from chanemu.scene.tracks.log import Log
from chanemu.scene.tracks.settings import TrackFile

_PX4 = {"timestamp_sample", "ref_timestamp", "time_utc_usec", "alt_ellipsoid", "altitude_ellipsoid_m", "xy_valid"}
_MAVLINK = {"time_boot_ms", "time_usec"}
_LITCHI = ("ultrasonicheight", "curvesize", "istakingphoto")
_BESIDE_ANOTHER_ALTITUDE = ("altitude_above_sealevel", "altitudeabovemeansealevel")  # Airdata, Sensor Logger
_NED = re.compile(r"(?<![a-z])ned(?![a-z])", re.IGNORECASE)
_OF_A_MESSAGE = re.compile(r"[A-Z][A-Z0-9]*(_[A-Z0-9]+)*\.x")
_SHORTEST_PX4_STEP = 4000  # microseconds
_WHOLE = re.compile(r"-?\d*")


def as_its_logger_means(log: Log, settings: TrackFile) -> Log:
    """A heading alone is weak evidence, since anybody's file may have a column time_usec or alt_ellipsoid."""
    names = {_field(heading) for heading in log.headings}
    if "timestamp" in names and names & _PX4:
        stamps = [each for each in log.headings if _field(each) == "timestamp" and _counts_from_boot(log, each)]
        if stamps or {"xy_valid", "z_valid"} <= names:
            log = _changed(log, stamps.__contains__, unit="us")
            log = _changed(log, lambda each: each.text == "xy_valid", role="fix")
            return _north_east_down(_as_on_the_wire(log, is_certain=True))
    if names & _MAVLINK or ("timestamp" in names and names & _PX4):
        has_own_clock = any(each.is_plain for each in log.all("time"))
        log = _as_on_the_wire(log, is_certain=not has_own_clock)
        return _in_its_frame(log, settings, has_own_clock) if {"x", "y", "z"} <= names else log
    if any(each.role == "z" and _NED.search(each.text) for each in log.headings):
        swapped = {"x": "y", "y": "x", "z": "down"}
        axes = [each for each in log.headings if each.role in swapped and _NED.search(each.text)]
        return replace(log, headings=[replace(h, role=swapped[h.role]) if h in axes else h for h in log.headings])
    if {"status", "nsats"} <= names and names & {"timeus", "timems"}:  # ArduPilot's GPS message
        log = _changed(log, lambda each: each.text.lower() == "status", role="fix-type")
        log = _changed(log, lambda each: each.text == "T", role="")
        return _changed(log, lambda each: each.text == "I", role="vehicle")  # the receiver's number
    if any(name.startswith(_LITCHI) for name in names):
        return _changed(log, lambda each: each.role == "altitude", role="ground")
    if any(name.startswith(_BESIDE_ANOTHER_ALTITUDE) for name in names) and log.all("sea"):
        return _changed(log, lambda each: each.role == "altitude", role="height?")
    if any(heading.text.startswith("OSD.height") for heading in log.headings):  # DJI's flight record
        log = _changed(log, lambda each: each.text.startswith("OSD.altitude"), role="height?")  # by air pressure
        return _changed(log, lambda each: each.text.startswith("OSD.height"), role="ground")
    return log


def _field(heading: Heading) -> str:
    """Without the name of its message."""
    return heading.text.rpartition(".")[2].lower()


def _changed(log: Log, is_meant: Callable[[Heading], bool], **changes: Any) -> Log:
    return replace(log, headings=[replace(each, **changes) if is_meant(each) else each for each in log.headings])


def _is_whole(log: Log, heading: Heading) -> bool:
    return not heading.unit and all(map(_WHOLE.fullmatch, log.cells(heading)))


def _values(log: Log, heading: Heading) -> FloatArray:
    """Those that are known. A fault in the column is reported where it is used."""
    try:
        values = np.array(log.table.numbers(heading.text, NUMBER, blanks=True))
    except Problem:
        return np.zeros(0)
    return values[np.isfinite(values)]


def _counts_from_boot(log: Log, heading: Heading) -> bool:
    """In microseconds: as seconds its rows would be hours apart, and it is too small for an epoch time."""
    values = _values(log, heading) if heading.text in log.table and _is_whole(log, heading) else np.zeros(0)
    steps = np.diff(np.unique(values))
    if not len(steps) or values[0] >= 1e11 or np.median(steps) < _SHORTEST_PX4_STEP:
        return False
    return values[0] > 0 or any(_field(each) == "timestamp_sample" for each in log.headings)


def _in_its_frame(log: Log, settings: TrackFile, has_own_clock: bool) -> Log:
    """Of x, y and z beside a column that an autopilot would write."""
    if any(_OF_A_MESSAGE.fullmatch(each.text) for each in log.headings):
        return _north_east_down(log)
    axes = {_field(each): each for each in log.headings if each.text in log.table}
    if not {"x", "y", "z"} <= axes.keys() or settings.named_columns.keys() & {"x", "y", "latitude", "longitude"}:
        return log
    values = _values(log, axes["z"])
    usual = np.median(values) if len(values) else 0
    if usual < UNDERGROUND and not has_own_clock:
        return _north_east_down(log)
    if usual <= -UNDERGROUND:  # or else it would be underground in an autopilot's frame
        x, y = shown(axes["x"].text), shown(axes["y"].text)
        log.remarks.append(
            f"may be an autopilot's, but is read as east, north and up; write columns = {{ x = {x} }} to confirm that, "
            f'or columns = {{ x = {y}, y = {x} }} with units = {{ z = "-1 m" }} for north, east and down'
        )
    return log


def _as_on_the_wire(log: Log, is_certain: bool) -> Log:
    """Where degrees are whole numbers of 1e-7, heights are in millimetres."""
    angles = log.all("latitude", "longitude")
    is_large = any(len(cell) > 4 for each in angles for cell in log.cells(each))
    is_scaled = is_large and all(_is_whole(log, each) for each in angles)
    if is_certain or is_scaled:
        log = _changed(log, lambda each: _field(each) == "fix_type", role="fix-type")
    if not is_scaled:
        return log
    log = _changed(log, lambda each: each in angles, unit="1e-7 deg")
    heights = log.all("altitude", "sea", "ground", "height?")
    return _changed(log, lambda each: each in heights and _is_whole(log, each), unit="mm")


def _north_east_down(log: Log) -> Log:
    log = _changed(log, lambda each: each.role in ("x", "y", "z"), role="")  # such as the flag z_global
    for name, role in (("x", "y"), ("y", "x"), ("z", "down")):
        axes = [each for each in log.headings if _field(each) == name and each.text in log.table]
        log = _changed(log, axes.__contains__, role=role)
    return log
