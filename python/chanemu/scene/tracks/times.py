"""A track's times, from the best of its columns."""

import re
from dataclasses import dataclass, replace

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.quantities import TIME
from chanemu.parsing.spreadsheets import is_blank
from chanemu.scene.tracks.clocks import read_clock, read_packed_clock
from chanemu.scene.tracks.headings import Heading
from chanemu.scene.tracks.log import NAMED, Log, naming, rivals
from chanemu.scene.tracks.settings import TrackFile
from chanemu.scene.tracks.units import CLOCK_FORMS, is_unit

_CRAWLING = 0.4  # m/s, which an airliner stays under if milliseconds are taken for seconds
_CRAWLING_EACH_SECOND = 0.1  # m/s; rows that are 1 apart are seldom milliseconds
_DAY = 86_400  # s
_EPOCH_DIGITS = 10
_COUNTS = re.compile(r"frame|tick|sample|step|slot|count|index|idx|day|week|year|jd", re.IGNORECASE)
_RACING = 100.0  # m/s
_PACKED = re.compile(r"\d{5,6}(\.\d*)?")


@dataclass(frozen=True, eq=False)
class Times:
    column: Heading
    seconds: FloatArray  # from the first row
    is_clock: bool = False
    is_assumed: bool = False  # its unit, or that two fields are minutes and seconds

    @property
    def span(self) -> float:
        return float(np.ptp(self.seconds))

    @property
    def tick(self) -> float:
        return float(np.diff(np.unique(self.seconds)).min(initial=self.span)) or 1.0


def read_times(log: Log, settings: TrackFile, steps: FloatArray) -> Times:
    """`steps` are the distances from row to row, by which a wrong unit shows."""
    columns = log.all("time") or [each for each in log.all("date") if ":" in log.cells(each)[0]]
    if not columns:
        for column in log.all("time?", "date")[:1]:
            way_out = f"write {naming('time', column)}, or give the trajectory a speed"
            raise Problem((), f"the column {shown(column.text)} may hold the times, but that is not certain; {way_out}")
        raise Problem((), 'has no times; give the trajectory a speed, or name their column: columns = { time = "..." }')
    unit = settings.named_units.get("time")
    if unit or columns[0].rank == NAMED:
        if columns[1:] and columns[1].rank == columns[0].rank:
            raise Problem(
                (), f"has several columns of times; say which units.time is for: {naming('time', columns[0])}"
            )
        columns = [replace(columns[0], unit=unit or columns[0].unit)]
    readings: list[Times] = []
    problems = []
    for column in columns:
        try:
            readings.append(read_column(log, column, settings))
        except Problem as problem:
            problems.append(problem)
            if not readings and _starts_well(log, column, settings):
                log.remarks.append(f"the column {shown(column.text)} is passed over for another: {problem.text}")
    readings = [each for each in readings if each.span or not len(steps)] or readings * (not problems)
    if not readings:
        raise problems[0]
    times = _best(log, readings, steps)
    if _has_a_note(times.column) and not times.is_clock:
        text = f"the column {shown(times.column.text)} has the unit {shown(times.column.unit)}, which is not known"
        log.remarks.append(f'{text}, and is read as seconds or an epoch time; write units = {{ time = "s" }}, or "ms"')
    elif times.is_assumed:
        _check_unit(log, times, steps)
    return times


def read_column(log: Log, column: Heading, settings: TrackFile) -> Times:
    cells = log.cells(column)
    for row, cell in enumerate(cells):
        if is_blank(cell):
            raise Problem((), f"{log.table.place(row)}: has no time, though others have; give the trajectory a speed")
    if ":" in cells[0]:
        if settings.named_units.get("time", "mm:ss") not in ("mm:ss", "hh:mm"):
            raise log.table.fault(column.text, 0, "is not a number, so units.time does not fit it")
        form = column.unit if column.unit in CLOCK_FORMS else ""
        dates = next((each.text for each in log.all("date") if each.text != column.text), None)
        seconds, may_be_hours = read_clock(log.table, column.text, dates, form, settings.dates)
        return Times(column, seconds, True, may_be_hours)
    if column.unit == "hhmmss":
        packed = read_packed_clock(log.numbers(replace(column, unit=""), TIME, "time"))
        if packed is None:
            raise Problem((), f"the column {shown(column.text)} has values that are not hhmmss")
        return Times(column, packed, True)
    unit = "" if _has_a_note(column) else column.unit
    values = log.numbers(replace(column, unit=unit), TIME, "time")
    if unit or log.is_sumo or cells[0][-1].isalpha():
        return Times(column, values - values[0])
    # An epoch time is in seconds, or in the thousandths, millionths or billionths of one.
    seconds = (values - values[0]) / 1000 ** int(np.searchsorted([1e11, 1e14, 1e17], values[0]))
    packed = read_packed_clock(values) if all(map(_PACKED.fullmatch, cells)) and len(cells) > 2 else None
    jitter = 10 if len(cells) > 5 else 1e-3  # a few rows may fit by chance
    if packed is not None and np.ptp(np.diff(packed)) < jitter and np.ptp(np.diff(seconds)) > 10:
        way_out = 'write units = { time = "hhmmss" }, or units = { time = "s" }'
        raise Problem(
            (), f"the column {shown(column.text)} may hold hours, minutes and seconds in one number; {way_out}"
        )
    return Times(column, seconds, is_assumed=True)


def _has_a_note(column: Heading) -> bool:
    """Where its unit would stand, as in "time (approx)"."""
    is_known = not column.unit or column.unit in CLOCK_FORMS or is_unit(column.unit, TIME)
    return column.is_plain and not is_known and not _COUNTS.search(column.unit)


def _starts_well(log: Log, column: Heading, settings: TrackFile) -> bool:
    try:
        read_column(log.only([0]), column, settings)
    except Problem:
        return False
    return True


def _agree(first: Times, second: Times, factor: float = 1.0) -> bool:
    """To the last digit of each. A column that never repeats itself is taken to be good to a second."""
    ticks = [each.tick if 0 in np.diff(each.seconds) else min(each.tick, 1.0) for each in (first, second)]
    return abs(first.span / factor - second.span) <= ticks[0] / factor + ticks[1] + 0.02 * second.span


def _best(log: Log, readings: list[Times], steps: FloatArray) -> Times:
    """The first of the columns that tell the most moves apart. Those of the best rank must agree."""
    stated = [each for each in readings if not each.is_assumed]
    readings = [each for each in readings if not any(_shows_other_unit(other, each, steps) for other in stated)]
    first = readings[0]
    for other in readings:
        if other.column.rank == first.column.rank and not _agree(first, other):
            problem = rivals("time", first.column, other.column)
            if other.column.precedence == first.column.precedence:
                raise problem
            log.remarks.append(f"its times are those of {shown(first.column.text)}, but {problem.text}")
    fitting = [each for each in readings if _agree(first, each)]
    best = min(fitting, key=lambda each: np.count_nonzero((np.diff(each.seconds) <= 0) & (steps > 0)))
    return replace(best, is_assumed=all(each.is_assumed for each in fitting))


def _shows_other_unit(stated: Times, bare: Times, steps: FloatArray) -> bool:
    """Whether the bare numbers are thousandths, millionths or billionths of the stated times."""
    if not bare.is_assumed or _agree(bare, stated) or not any(_agree(bare, stated, 1e3**n) for n in (1, 2, 3)):
        return False
    return stated.is_clock or stated.column.is_plain or _cruising_speed(bare.seconds, steps) < _CRAWLING


def _cruising_speed(seconds: FloatArray, steps: FloatArray) -> float:
    """Near the top speed, but raised neither by a few false fixes nor by fixes that are logged again."""
    moves = np.flatnonzero(steps > 0)
    is_held = 1 < len(moves) <= len(steps) / 2
    durations = np.diff(seconds[moves + 1], prepend=seconds[0]) if is_held else np.diff(seconds)[moves]
    speeds = np.sort(steps[moves][durations > 0] / durations[durations > 0])
    top = len(speeds) - 1
    return float(speeds[max(top - max(2, top // 5), top // 2)]) if len(speeds) else 0.0


def _check_unit(log: Log, times: Times, steps: FloatArray) -> None:
    durations = np.diff(times.seconds)
    if not steps.any() or durations.min() < 0 or not times.span:
        return
    name, first = shown(times.column.text), log.cells(times.column)[0]
    if times.is_clock:
        if (steps[durations > 0] / durations[durations > 0]).max() > _RACING or int(first.partition(":")[0]):
            way_out = 'write units = { time = "mm:ss" } to confirm that, or "hh:mm"'
            log.remarks.append(f"the column {name} is read as minutes and seconds; {way_out}")
        return
    usual, speed = float(np.median(durations[durations > 0])), _cruising_speed(times.seconds, steps)
    is_epoch = len(re.split("[.,]", first)[0]) >= _EPOCH_DIGITS
    if usual >= (10 if is_epoch else 1) and speed < (_CRAWLING if usual > 1.5 else _CRAWLING_EACH_SECOND):
        text = f"the column {name} has no unit, and would make the track {times.span:.6g} s long, at {speed:.2g} m/s"
        text += '; write units = { time = "ms" }, or "us", "ns" or "s"'
        if usual > _DAY and speed < _CRAWLING / 1000:
            raise Problem((), text)
        log.remarks.append(text.replace("would make", "makes"))
