"""The keys of a trajectory that put a node into orbit."""

from datetime import datetime
from typing import Annotated, Any

from chanemu.parsing.problems import Problem, inside
from chanemu.parsing.quantities import ANGLE
from chanemu.parsing.readers import Reader, quantity
from chanemu.parsing.settings import Settings
from chanemu.propagation.earth import Earth
from chanemu.scene.curves import Leg
from chanemu.scene.orbits.elements import Elements
from chanemu.scene.orbits.ephemeris import Ephemeris
from chanemu.scene.orbits.ideal import IdealPass, geostationary_leg
from chanemu.scene.orbits.tle import only_elements

ORBIT_KINDS = ("tle", "orbit", "geostationary")


def _lines(value: Any) -> tuple[str, ...]:
    lines = [value] if isinstance(value, str) else value
    if not isinstance(lines, list | tuple) or not all(isinstance(line, str) for line in lines):
        raise ValueError('must be the two lines of the elements, as in ["1 ...", "2 ..."]')
    lines = tuple(part for line in lines for part in line.splitlines() if part.strip())
    only_elements("\n".join(lines))
    return lines


_LINES = Reader(_lines, {"anyOf": [{"type": "array", "items": {"type": "string"}}, {"type": "string"}]})


class OrbitKeys(Settings):
    tle: Annotated[tuple[str, ...], _LINES] | None = None
    orbit: IdealPass | None = None
    geostationary: Annotated[float, quantity(ANGLE, -180, 360)] | None = None  # its longitude, east

    @property
    def orbit_kind(self) -> str | None:
        return next((key for key in ORBIT_KINDS if getattr(self, key) is not None), None)

    def elements(self) -> Elements | None:
        return only_elements("\n".join(self.tle)) if self.tle else None

    def orbit_leg(self, earth: Earth, start_time: datetime | None) -> Leg:
        """Raises a Problem."""
        if self.orbit:
            return self.orbit.leg()
        if self.geostationary is not None:
            return geostationary_leg(self.geostationary, earth)
        elements = self.elements()
        assert elements
        with inside(self.orbit_kind or ""):
            if start_time is None:
                raise Problem((), 'needs the scene\'s start_time: a time in UTC, or "next pass"')
            return Ephemeris(elements, earth, start_time).leg()
