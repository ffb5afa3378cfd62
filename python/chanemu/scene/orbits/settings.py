"""The keys of a trajectory that put a node into orbit."""

import numbers
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import model_validator

from chanemu.parsing.file_names import FileName, made_once
from chanemu.parsing.problems import Problem, inside
from chanemu.parsing.quantities import ANGLE
from chanemu.parsing.readers import NAME, Reader, quantity
from chanemu.parsing.settings import Settings
from chanemu.propagation.earth import Earth
from chanemu.scene.curves import Leg
from chanemu.scene.orbits.elements import Elements
from chanemu.scene.orbits.ideal import IdealPass, geostationary_leg
from chanemu.scene.orbits.times import to_the_second
from chanemu.scene.orbits.validity import check_elements

ORBIT_KINDS = ("tle", "tle_file", "orbit", "geostationary")


def _of_lines(lines: tuple[str, ...]) -> Elements:
    from chanemu.scene.orbits.tle import only_elements  # most scenes need none of the readers

    return only_elements("\n".join(lines))


def _of_file(file: str, satellite: str | None) -> list[Elements]:
    from chanemu.scene.orbits.catalogues import element_sets, read_catalogue

    try:
        return element_sets(read_catalogue(Path(file)), satellite)
    except Problem as problem:
        raise Problem(("tle_file",), f"{file}: {problem.text}") from None


def _lines(value: Any) -> tuple[str, ...]:
    lines = [value] if isinstance(value, str) else value
    if not isinstance(lines, list | tuple) or not all(isinstance(line, str) for line in lines):
        raise ValueError('must be the two lines of the elements, as in ["1 ...", "2 ..."]')
    lines = tuple(part for line in lines for part in line.splitlines() if part.strip())
    _of_lines(lines)
    return lines


def _satellite(value: Any) -> str:
    return NAME.read(str(value) if isinstance(value, numbers.Integral) and not isinstance(value, bool) else value)


_LINES = Reader(_lines, {"anyOf": [{"type": "array", "items": {"type": "string"}}, {"type": "string"}]})


class OrbitKeys(Settings):
    tle: Annotated[tuple[str, ...], _LINES] | None = None
    tle_file: FileName | None = None
    satellite: Annotated[str, Reader(_satellite, {"anyOf": [NAME.schema, {"type": "integer"}]})] | None = None
    orbit: IdealPass | None = None
    geostationary: Annotated[float, quantity(ANGLE, -180, 360)] | None = None  # its longitude, east

    @model_validator(mode="after")
    def _chooses_from_a_file(self) -> Self:
        if self.satellite and not self.tle_file:
            raise Problem(("satellite",), "chooses from a file of elements, so it needs a tle_file")
        return self

    @property
    def orbit_kind(self) -> str | None:
        return next((key for key in ORBIT_KINDS if getattr(self, key) is not None), None)

    def elements(self, near: datetime | None = None) -> Elements | None:
        """Of a file's epochs, the nearest or else the newest. Raises a Problem."""
        if self.tle_file is None:
            return _of_lines(self.tle) if self.tle else None
        sets = made_once(self.tle_file, self.satellite, partial(_of_file, self.tle_file, self.satellite))
        near = near or max(each.epoch for each in sets)
        return min(reversed(sets), key=lambda each: abs(each.epoch - near))

    def orbit_leg(self, earth: Earth, start_time: datetime | None) -> Leg:
        """Raises a Problem."""
        from chanemu.scene.orbits.ephemeris import Ephemeris

        if self.orbit:
            return self.orbit.leg()
        if self.geostationary is not None:
            return geostationary_leg(self.geostationary, earth)
        elements = self.elements(start_time)
        assert elements
        with inside(self.orbit_kind or ""):
            if start_time is None:
                way_out = f'write "next pass", or a time near their epoch, "{to_the_second(elements.epoch)}"'
                raise Problem((), f"has elements, which need the scene's start_time; {way_out}")
            check_elements(elements, start_time)
            return Ephemeris(elements, earth, start_time).leg()
