"""What some loggers' columns mean though their headings do not say it."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from chanemu.scene.tracks.headings import Heading
from chanemu.scene.tracks.log import Log

_PX4 = {"timestamp_sample", "ref_timestamp", "time_utc_usec", "alt_ellipsoid", "altitude_ellipsoid_m", "xy_valid"}
_MAVLINK = {"time_boot_ms", "time_usec"}
_LITCHI = ("ultrasonicheight", "curvesize", "istakingphoto")
_NED = re.compile(r"(?<![a-z])ned(?![a-z])", re.IGNORECASE)
_WHOLE = re.compile(r"-?\d*")


def as_its_logger_means(log: Log) -> Log:
    names = {_field(heading) for heading in log.headings}
    if "timestamp" in names and names & _PX4:
        log = _changed(log, lambda each: _field(each) == "timestamp" and _is_whole(log, each), unit="us")
        log = _changed(log, lambda each: each.text == "xy_valid", role="fix")
        return _north_east_down(_as_on_the_wire(log))
    if names & _MAVLINK:
        is_local = {"x", "y", "z"} <= names
        return _north_east_down(_as_on_the_wire(log)) if is_local else _as_on_the_wire(log)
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


def _as_on_the_wire(log: Log) -> Log:
    """Where degrees are whole numbers of 1e-7, heights are in millimetres."""
    log = _changed(log, lambda each: _field(each) == "fix_type", role="fix-type")
    angles = log.all("latitude", "longitude")
    is_large = any(len(cell) > 4 for each in angles for cell in log.cells(each))
    if not (is_large and all(_is_whole(log, each) for each in angles)):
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
