"""Picks one vehicle's rows from a file that may hold many."""

from itertools import groupby

from chanemu.parsing.problems import Problem, shown, suggestion
from chanemu.scene.tracks.headings import parse_heading
from chanemu.scene.tracks.log import Log


def rows_by_vehicle(log: Log, wanted: str | None) -> tuple[list[int], list[int]]:
    """The wanted vehicle's rows, and the first row of every vehicle."""
    column = log.one("vehicle") or next(iter(log.all("id")), None)
    everything = list(range(len(log.table.lines))), [0]
    if column is None:
        if wanted:
            way_out = 'name it, as in columns = { vehicle = "..." }'
            raise Problem((), f"has no column of vehicles in which to find {shown(wanted)}; {way_out}")
        return everything
    cells = log.cells(column)
    firsts: dict[str, int] = {}
    for row, name in enumerate(cells):
        if name:
            firsts.setdefault(name, row)
    if wanted is None:
        # An id may also count the rows, or the parts of one journey. Then it never comes back.
        if len(firsts) < 2 or (column.role == "id" and len([*groupby(filter(None, cells))]) == len(firsts)):
            return everything
        names = [shown(name) for name in firsts]
        listed = ", ".join(names[:8] + ["..."] * (len(names) > 8))
        text = f"{len(names)} vehicles in its column {shown(column.text)} ({listed})"
        text += f"; choose one, as in vehicle = {names[0]}"
        is_plain = parse_heading(column.text).role == "vehicle" and any(each.is_plain for each in log.all("time"))
        may_be_a_label = column.role == "id" or is_plain
        if may_be_a_label and not log.is_sumo and _has_one_row_at_a_time(log):
            log.remarks.append(f"is read as one journey, but may have {text}")
            return everything
        raise Problem((), f"has {text}")
    if wanted not in firsts:
        twins = [shown(name) for name in firsts if log.is_sumo and name.partition(" ")[2] == wanted]
        advice = f"write {' or '.join(twins)}" if twins else suggestion(wanted, firsts)
        raise Problem((), f"has no {'single ' * bool(twins)}vehicle {shown(wanted)}; {advice}")
    return [row for row, name in enumerate(cells) if name == wanted], list(firsts.values())


def _has_one_row_at_a_time(log: Log) -> bool:
    return all(len(set(log.cells(each))) == len(log.table.lines) for each in log.all("time")[:1])
