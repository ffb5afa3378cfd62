"""Two-line elements, as catalogues give them and as people paste them."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from chanemu.parsing.problems import Problem
from chanemu.scene.orbits.elements import Elements, catalogue_number

# By fields and not by columns, since mail and web pages squeeze the spaces. The checksum does not count those.
_NUMBER = r"(?P<number>[A-Z]?\d{1,5})"
_POWER = r"[+-]?(?:\d{5}|0)[ +-]\d"
_FIRST = re.compile(
    rf"1 {_NUMBER} ?[A-Z]? (?:\S+ ){{0,3}}?(?P<year>\d\d) ?(?P<day>\d{{1,3}}\.\d{{8}}) [+-]?\d?\.\d+ "
    rf"(?:{_POWER} |0 )?(?P<drag>{_POWER})(?: (?P<theory>\d))? ?\d{{1,5}}",
    re.ASCII,
)
_ANGLE = r"\d{1,3}\.\d{4}"
_SECOND = re.compile(
    rf"2 {_NUMBER} (?P<inclination>{_ANGLE}) (?P<node>{_ANGLE}) (?P<eccentricity>\d{{7}}) (?P<perigee>{_ANGLE}) "
    rf"(?P<anomaly>{_ANGLE}) (?P<motion>\d{{1,2}}\.\d{{8}}) ?\d{{1,6}}",
    re.ASCII,
)
_START = re.compile(r"[12] [A-Z]?\d{1,5}[A-Z]? .*\d\.\d", re.ASCII)
_LENGTH = 69

Line = tuple[int, str]  # its number in the text, and the line


class ElementLines:
    """One satellite's lines. They are checked only when it is chosen, so that a fault in another does not matter."""

    def __init__(self, name: str, lines: list[Line]) -> None:
        self.name, self._lines = name, sorted(lines, key=lambda line: _squeezed(line[1])[0])
        self.number = catalogue_number(_squeezed(lines[0][1]).split()[1].rstrip("UCS"))

    def elements(self) -> Elements:
        """Raises a Problem."""
        if len(self._lines) == 1:
            at, text = self._lines[0]
            kind = _squeezed(text)[0]
            has, lacks = ("first", "second") if kind == "1" else ("second", "first")
            raise Problem((), f"line {at} is the {has} line of satellite {self.number}, whose {lacks} line is missing")
        first, second = map(_fields, self._lines, (_FIRST, _SECOND))
        if (other := catalogue_number(second["number"])) != self.number:
            text = f"are of different satellites, {self.number} and {other}; copy both lines of one"
            raise Problem((), f"lines {self._lines[0][0]} and {self._lines[1][0]} {text}")
        if first["theory"] == "4":
            raise Problem((), f"line {self._lines[0][0]} has elements for SGP4-XP; use the satellite's ordinary ones")
        year, day = int(first["year"]), float(first["day"])
        if not 0 <= day < 368:
            raise Problem((), f"line {self._lines[0][0]} has its epoch on day {day:g} of the year")
        inclination, node, perigee, anomaly = map(float, second.group("inclination", "node", "perigee", "anomaly"))
        drag = first["drag"]
        return Elements(
            self.name,
            self.number,
            datetime(year + (2000 if year < 57 else 1900), 1, 1, tzinfo=UTC) + timedelta(days=day - 1),
            float(second["motion"]),
            int(second["eccentricity"]) / 1e7,
            inclination,
            node,
            perigee,
            anomaly,
            int(drag[:-2]) * 10.0 ** (int(drag[-2:]) - 5),
        )


def _squeezed(text: str) -> str:
    return " ".join(text.replace("\u2212", "-").replace("\ufeff", "").replace("\u200b", "").split())


def _fields(line: Line, layout: re.Pattern[str]) -> re.Match[str]:
    at, text = line[0], _squeezed(line[1])
    length = len(line[1].strip())
    is_cut = length < _LENGTH and "  " in line[1].strip()  # a lost 0 would not show in the checksum
    match = None if is_cut else layout.fullmatch(text)
    total = sum(int(each) if each in "0123456789" else each == "-" for each in text[:-1]) % 10
    if match and int(text[-1]) == total:
        return match
    if length == _LENGTH - 1:
        raise Problem((), f"line {at} has {length} characters, not {_LENGTH}: its checksum or another one is missing")
    if not match:
        size = "" if length == _LENGTH else f": it has {length} characters, not {_LENGTH}"
        raise Problem((), f"line {at} does not have the layout of a TLE{size}; copy it again from its source")
    raise Problem(
        (),
        f"line {at} ends in the checksum {text[-1]}, but its digits give {total}; "
        f"copy it again from its source, or end it in {total} if you changed it on purpose",
    )


def element_lines(text: str) -> Iterator[ElementLines]:
    """Each satellite of a text, with or without name lines. Its two lines may come in either order."""
    name, lines = "", list[Line]()
    for at, line in enumerate(text.splitlines(), 1):
        squeezed = _squeezed(line)
        if not squeezed or squeezed.startswith("#"):
            continue
        is_elements = _START.match(squeezed)
        if lines and (len(lines) == 2 or not is_elements or _squeezed(lines[0][1])[0] == squeezed[0]):
            yield ElementLines(name, lines)
            name, lines = "", []
        if is_elements:
            lines.append((at, line))
        else:
            name = squeezed.removeprefix("0 ")
    if lines:
        yield ElementLines(name, lines)


def only_elements(text: str) -> Elements:
    """Of a text that is to hold one satellite. Raises a Problem."""
    found = [*element_lines(text)]
    if not found:
        way_out = 'their lines start with "1 " and "2 ", and a file is named with tle_file'
        raise Problem.of_value((), text, f"has no two-line elements; {way_out}")
    elements = found[0].elements()
    if len(found) > 1:
        raise Problem((), f"has {len(found)} sets of elements; give one, or choose from a tle_file with satellite")
    return elements
