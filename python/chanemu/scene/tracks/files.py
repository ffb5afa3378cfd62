"""Tells the formats of tracks apart, and reads each into columns of text."""

import gzip
import re
import zlib
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from chanemu import limits
from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.spreadsheets import Sheet, find_sheet
from chanemu.parsing.text import decoded
from chanemu.scene.tracks import sumo
from chanemu.scene.tracks.log import Log, is_wanted, log_of
from chanemu.scene.tracks.loggers import as_its_logger_means
from chanemu.scene.tracks.settings import TrackFile

_SUMO_XML_BYTES = 1 << 30
_CHUNK_BYTES = 1 << 18
_ROOT = re.compile(
    r"\s*(?:(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\])?>)\s*)*+<(?:\w+:)?([\w-]+)[\s>/]", re.DOTALL
)
_OTHER_FORMATS = {
    b"ULog": "is a PX4 log; turn it into CSV with ulog2csv, and name its vehicle_global_position file",
    b"\xa3\x95": "is an ArduPilot log; turn it into CSV with mavlogdump.py --format csv --types POS",
    b"PK\3\4": "is a workbook or an archive; save the track as CSV or GPX",
    b"$G": "holds NMEA sentences; turn it into GPX with gpsbabel -i nmea -o gpx",
}


def read_log(path: Path, settings: TrackFile) -> Log:
    """Raises a Problem whose text follows the file's name."""
    with closing(_chunks(path)) as chunks:
        start = next(chunks, b"")
        head = decoded(start)
        root = match[1] if (match := _ROOT.match(head)) else ""
        if root == "fcd-export":
            sheet = sumo.sheet_of_xml(head, _at_most(_SUMO_XML_BYTES, chain([start], chunks)), settings.vehicle)
            return replace(log_of(sheet, settings), is_sumo=True)
        for mark, text in _OTHER_FORMATS.items():
            if start.startswith(mark):
                raise Problem((), text)
        text = decoded(b"".join(_at_most(limits.TABLE_BYTES, chain([start], chunks))))
    if root == "gpx" or path.suffix.lower() == ".gpx":
        log = log_of(_gpx_sheet(text, settings.vehicle), settings)
        return replace(log, table=replace(log.table, row_name="point"))
    if root:
        raise Problem(
            (), f"is XML of the kind {shown(root)}, not GPX or SUMO's fcd-export; gpsbabel can make GPX of many"
        )
    return _csv_log(text, settings)


def _chunks(path: Path) -> Generator[bytes, None, None]:
    try:
        with path.open("rb") as file:
            source = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            while chunk := source.read(_CHUNK_BYTES):
                yield chunk
    except (OSError, ValueError, EOFError, zlib.error) as error:
        raise Problem((), f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _at_most(most_bytes: int, chunks: Iterator[bytes]) -> Iterator[bytes]:
    count = 0
    for chunk in chunks:
        count += len(chunk)
        if count > most_bytes:
            raise Problem((), f"is larger than the limit of {most_bytes} bytes")
        yield chunk


def _csv_log(text: str, settings: TrackFile) -> Log:
    sheet = find_sheet(text, lambda cell: is_wanted(cell, settings))
    if sheet is None:
        raise Problem((), "has no heading row that names its columns, such as: time, latitude, longitude, altitude")
    if sumo.is_sumo(sheet):
        return replace(log_of(sumo.sheet_of_csv(sheet, settings.vehicle), settings), is_sumo=True)
    widths: list[int] = []

    def measured(rows: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
        for line, row in rows:
            widths.append(len(row))
            yield line, row

    log = log_of(replace(sheet, rows=measured(sheet.rows)), settings)
    if len(widths) > 2 and not text.endswith("\n") and widths[-1] < min(widths[:-1]):
        log = _without_cut_line(log, widths[-1])
    return as_its_logger_means(log, settings)


def _without_cut_line(log: Log, width: int) -> Log:
    """A logger that loses power stops anywhere, even within a number. `width` counts the last line's cells."""
    last, lost = log.headings[width - 1], log.headings[width:]
    is_plain = sum(each.is_plain for each in log.headings) > 2  # then the other columns are extras
    if any(each.is_plain if is_plain else each.text in log.table for each in lost):
        log.remarks.append(f"{log.table.place(-1)} is cut short, and is left out")
        return log.only(range(len(log.table.lines) - 1))
    if last.text in log.table and len(log.cells(last)[-1]) < len(log.cells(last)[-2]):
        log.remarks.append(f"{log.table.place(-1)} may be cut short within {shown(last.text)}; if it is, delete it")
    return log


def _gpx_sheet(text: str, vehicle: str | None) -> Sheet:
    import gpxpy

    text = re.sub(r"^\s*<\?xml[^>]*>", "", text)  # it is decoded already
    if "<!ENTITY" in text:
        raise Problem((), "defines XML entities, which GPX has no use for")
    try:
        gpx = gpxpy.parse(text.replace("\0", ""))
    except Exception as error:  # gpxpy lets its parsers' errors through
        raise Problem((), f"is not valid GPX: {str(error).splitlines()[0][:200]}") from None
    points: list[tuple[str | None, Any]] = (
        [(track.name, point) for track in gpx.tracks for point in track.walk(only_points=True)]
        or [(route.name, point) for route in gpx.routes for point in route.points]
        or [(None, point) for point in gpx.waypoints]
    )
    if not points:
        raise Problem((), "has no points")
    rows = [
        (p.time and p.time.isoformat(), p.latitude, p.longitude, p.elevation, p.type_of_gpx_fix, vehicle and name)
        for name, p in points
    ]
    cells = (["" if value is None else str(value) for value in row] for row in rows)
    return Sheet(0, ["time", "latitude", "longitude", "ele", "fix", "vehicle"], enumerate(cells, 1), ",")
