"""The keys of a trajectory that say how its file is read."""

import numbers
from typing import Annotated, Any, Self

from pydantic import model_validator

from chanemu.parsing.file_names import FileName
from chanemu.parsing.problems import Place, Problem
from chanemu.parsing.quantities import ANGLE, LENGTH, TIME, Dimension
from chanemu.parsing.readers import NAME, Duration, Name, Reader, one_of
from chanemu.parsing.settings import Settings
from chanemu.scene.tracks.units import CLOCK_FORMS, is_unit


def _unit_of(*dimensions: Dimension, forms: tuple[str, ...] = ()) -> Reader:
    def read(value: Any) -> str:
        if isinstance(value, str) and (value in forms or any(is_unit(value, each) for each in dimensions)):
            return value
        units = ", ".join([*dimensions[0].scales, *forms])
        raise ValueError(f'is not known; use one of {units}, with a factor if need be, as in "1e-7 deg"')

    return Reader(read, {"type": "string"})


def _vehicle(value: Any) -> str:
    return NAME.read(str(value) if isinstance(value, numbers.Integral) and not isinstance(value, bool) else value)


class Columns(Settings):
    """Each is a heading in the file."""

    time: Name | None = None
    date: Name | None = None
    latitude: Name | None = None
    longitude: Name | None = None
    altitude: Name | None = None
    x: Name | None = None
    y: Name | None = None
    z: Name | None = None
    vehicle: Name | None = None

    @model_validator(mode="after")
    def _one_frame(self) -> Self:
        if (self.latitude or self.longitude) and (self.x or self.y):
            raise Problem((), "names both degrees and metres; give latitude and longitude, or x and y")
        if self.altitude and self.z:
            raise Problem(("z",), "and altitude both name the heights; give one of them")
        return self


class Units(Settings):
    time: Annotated[str, _unit_of(TIME, forms=CLOCK_FORMS)] | None = None
    latitude: Annotated[str, _unit_of(ANGLE)] | None = None
    longitude: Annotated[str, _unit_of(ANGLE)] | None = None
    altitude: Annotated[str, _unit_of(LENGTH)] | None = None
    x: Annotated[str, _unit_of(LENGTH, ANGLE)] | None = None  # in degrees it is the longitude
    y: Annotated[str, _unit_of(LENGTH, ANGLE)] | None = None
    z: Annotated[str, _unit_of(LENGTH)] | None = None

    @model_validator(mode="after")
    def _one_height(self) -> Self:
        if self.altitude and self.z:
            raise Problem(("z",), "and altitude both give the unit of the heights; give one of them")
        return self


class TrackFile(Settings):
    file: FileName | None = None
    columns: Columns | None = None
    units: Units | None = None
    heights: Annotated[str, one_of("above-sea", "above-ground", "ignore")] | None = None
    dates: Annotated[str, one_of("day-first", "month-first", "year-first")] | None = None
    repeats: Annotated[str, one_of("fixes", "stops")] | None = None
    vehicle: Annotated[str, Reader(_vehicle, {"anyOf": [NAME.schema, {"type": "integer"}]})] | None = None
    start: Duration | None = None

    @model_validator(mode="after")
    def _all_of_use(self) -> Self:
        for key in TrackFile.model_fields:
            if self.file is None and getattr(self, key) is not None:
                raise Problem((key,), "says how to read a track, so it needs a file")
        for place in self._given("altitude", "z") if self.heights == "ignore" else ():
            raise Problem(place, 'has no use beside heights = "ignore"; leave one out')
        return self

    @property
    def named_columns(self) -> dict[str, str]:
        return self.columns.model_dump(exclude_none=True) if self.columns else {}

    @property
    def named_units(self) -> dict[str, str]:
        return self.units.model_dump(exclude_none=True) if self.units else {}

    @property
    def keys_of_times(self) -> list[Place]:
        return self._given("time", "date") + [(key,) for key in ("dates", "repeats") if getattr(self, key)]

    def _given(self, *names: str) -> list[Place]:
        tables = {"columns": self.named_columns, "units": self.named_units}
        return [(key, name) for key, table in tables.items() for name in names if name in table]
