"""Files of elements, and the choice of one satellite from them."""

import re
from collections.abc import Sequence
from pathlib import Path

from chanemu import limits
from chanemu.parsing.problems import Problem, shown, suggestion
from chanemu.parsing.text import decoded, read_bytes
from chanemu.scene.orbits.elements import Elements, catalogue_number
from chanemu.scene.orbits.omm import Message, messages
from chanemu.scene.orbits.tle import ElementLines, element_lines

Entry = Message | ElementLines

_PACKED = (b"PK\3\4", b"\x1f\x8b")


def read_catalogue(path: Path) -> Sequence[Entry]:
    """By its content, whatever its name. Raises a Problem whose text follows the file's name."""
    raw = read_bytes(path, limits.CATALOGUE_BYTES)
    if raw.startswith(_PACKED):
        raise Problem((), "is an archive or a workbook; unpack it, or save it as CSV")
    text = decoded(raw)
    if not text.strip():
        raise Problem((), "is empty")
    entries: Sequence[Entry] = messages(text) or list(element_lines(text))
    if not entries:
        start = shown(text.strip().partition("\n")[0])
        raise Problem((), f"has neither two-line elements nor an OMM in XML, KVN, JSON or CSV; it starts with {start}")
    return entries


def element_sets(entries: Sequence[Entry], satellite: str | None) -> list[Elements]:
    """Those of one satellite, which may have several epochs. Raises a Problem whose text follows the file's name."""
    found = entries if satellite is None else _matching(entries, satellite)
    labels = {
        each.number or each.name: f"{shown(each.name)} ({each.number})" if each.name else each.number for each in found
    }
    if len(labels) > 1:
        if len(found) == 2:  # they may be two halves
            found[0].elements()
        some = ", ".join([*labels.values()][:5]) + ", ..." * (len(labels) > 5)
        if satellite is None:
            raise Problem((), f"has {len(labels)} satellites; choose one by name or number with satellite: {some}")
        raise Problem((), f"has {len(labels)} satellites named {shown(satellite)}; give the number of one: {some}")
    return [each.elements() for each in found]


def _matching(entries: Sequence[Entry], satellite: str) -> list[Entry]:
    """By number, by name, or by one part of a name such as "ISS (ZARYA)"."""
    wanted = " ".join(satellite.split()).upper()
    found = (
        [each for each in entries if each.number == catalogue_number(wanted)]
        or [each for each in entries if each.name.upper() == wanted]
        or [each for each in entries if wanted in map(str.strip, re.split(r"[()\[\]]", each.name.upper()))]
    )
    if not found:
        choices = [each.number if wanted.isdigit() else each.name or each.number for each in entries]
        raise Problem((), f"has no satellite {shown(satellite)}; {suggestion(satellite, choices)}")
    return found
