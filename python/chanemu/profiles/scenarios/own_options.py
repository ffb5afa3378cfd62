"""The options that only some scenarios take. Each class is joined with StoRM and with the drop."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import model_validator

from chanemu.parsing import quantities
from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import Reader, Vector, list_of, one_of, quantity
from chanemu.profiles.model import Model
from chanemu.profiles.scenarios.environment import Environment
from chanemu.profiles.scenarios.ground_ray import DirectRays
from chanemu.profiles.scenarios.options import ScenarioProfile
from chanemu.profiles.scenarios.uav_rays import Flight
from chanemu.propagation.clutter import FACTORIES, VEGETATION, Clutter, Factory, Suburb
from chanemu.propagation.terrestrial import MixedOffice, Terrain

_HALL = list_of(quantity(quantities.LENGTH, 1, 10_000), 3, 3, "three lengths: [length, width, height]")


def _uav_alternative(value: object) -> int:
    if isinstance(value, bool) or value not in (1, 3):
        raise ValueError("is not offered; use 1 for rays of the air (TR 36.777, B.1.1), or 3 for the ground's (B.1.3)")
    return 1 if value == 1 else 3


def _meant_as_per_cent(value: float) -> str:
    return f"is a share of the floor; for {value:g} % write {value / 100:g}" if 1 < value <= 99 else ""


class WithAirspace(ScenarioProfile):
    uav_alternative: Annotated[int, Reader(_uav_alternative, {"enum": [1, 3]})] = 3

    def _models_and_direct_rays(self, environment: Environment) -> tuple[list[Model], DirectRays]:
        if self.uav_alternative == 1:
            if "O2I" not in environment.states:
                flight = Flight(environment, self._models_in)
                return flight.models, flight
            message = f"uav_alternative = 1 has no effect on {environment.link.name} while a node is in a building"
            environment.link.warn_once("UAV indoors", message)
        return super()._models_and_direct_rays(environment)


class InSuburb(ScenarioProfile):
    vegetation: Annotated[str, one_of(*VEGETATION)] = "none"

    @model_validator(mode="after")
    def _has_tables(self) -> Self:
        if self.release != 19:
            raise Problem.of_value(("release",), self.release, "has no SMa; use release 19")
        return self

    @property
    def terrain(self) -> Terrain:
        return Suburb(self.vegetation)

    def idle_options(self, path_loss: str) -> Iterator[str]:
        yield from super().idle_options(path_loss)
        if self.vegetation != "none":
            yield from self._idle_in_a_held_state("vegetation")


class InOffice(ScenarioProfile):
    office: Annotated[str, one_of("open", "mixed")] = "open"

    @property
    def terrain(self) -> Terrain:
        return MixedOffice() if self.office == "mixed" else super().terrain

    def idle_options(self, path_loss: str) -> Iterator[str]:
        yield from super().idle_options(path_loss)
        if self.office != "open":
            yield from self._idle_in_a_held_state("office")


class InHall(ScenarioProfile):
    hall: Annotated[Vector, _HALL] = (120.0, 60.0, 10.0)

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        """Each name has defaults of its own, in place of the fields'."""
        usual = FACTORIES[table["profile"].partition("-")[2]]
        clutter = {f"clutter_{key}": value for key, value in usual.clutter._asdict().items()} if usual.clutter else {}
        defaults = {"hall": usual.hall} | clutter
        return table | {
            key: value for key, value in defaults.items() if key in cls.model_fields and table.get(key) is None
        }

    @model_validator(mode="after")
    def _has_tables(self) -> Self:
        if self.los is False and not self.terrain.clutter:
            raise Problem.of_value(
                ("los",), False, "does not suit InF-HH, which always has a line of sight; use InF-SH"
            )
        return self

    @property
    def terrain(self) -> Factory:
        return replace(FACTORIES[self.scenario], hall=self.hall, clutter=self._clutter())

    def _clutter(self) -> Clutter | None:
        return None

    def idle_options(self, path_loss: str) -> Iterator[str]:
        yield from super().idle_options(path_loss)
        if self.terrain.clutter != FACTORIES[self.scenario].clutter:
            yield from self._idle_in_a_held_state("the clutter")


class AmongClutter(InHall):
    clutter_density: Annotated[float, quantity(quantities.NUMBER, 0, 0.99, _meant_as_per_cent)] = 0.2
    clutter_size: Annotated[float, quantity(quantities.LENGTH, 0.5, 100)] = 10.0

    def _clutter(self) -> Clutter:
        return Clutter(self.clutter_density, self.clutter_size)


class AboveClutter(AmongClutter):
    clutter_height: Annotated[float, quantity(quantities.LENGTH, 0, 100)] = 2.0

    @model_validator(mode="after")
    def _fits_the_hall(self) -> Self:
        if self.clutter_height >= self.hall[2]:
            text = f"must be below the hall's ceiling, which is {self.hall[2]:g} m high"
            raise Problem.of_value(("clutter_height",), self.clutter_height, text)
        return self

    def _clutter(self) -> Clutter:
        return Clutter(self.clutter_density, self.clutter_size, self.clutter_height)
