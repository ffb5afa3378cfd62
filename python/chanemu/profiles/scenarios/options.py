"""The options of every profile that has a scenario, and the scenarios' laws for other profiles."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from chanemu.arrays import FloatArray
from chanemu.parsing import quantities
from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import FLAG, Flag, Reader, auto_or, one_of, quantity, whole_number
from chanemu.profiles.clusters import RAY_OFFSETS
from chanemu.profiles.model import ChannelSize, LinkContext, Model, Profile
from chanemu.profiles.scattering import RayModel
from chanemu.profiles.scenarios.environment import (
    Anchors,
    Environment,
    EnvironmentOptions,
    environment_of,
    state_field_scales,
)
from chanemu.profiles.scenarios.ground_ray import DirectRays, OverGround
from chanemu.profiles.scenarios.loss import ScenarioLoss
from chanemu.profiles.scenarios.parameters import TERRAINS, state_parameters
from chanemu.profiles.scenarios.shared_fields import FIELD_LAWS, FieldStyle
from chanemu.propagation.geometry import Ends
from chanemu.propagation.path_loss import PathLoss
from chanemu.propagation.terrestrial import Terrain

# Each law's scenario, and the state that it is held in.
LAWS = {
    f"{scenario}{ending}": (scenario, los)
    for scenario in TERRAINS
    for ending, los in (("", None), ("-LOS", True), ("-NLOS", False))
    if (scenario, los) != ("InF-HH", False)
}
LAW_NAMES = tuple(LAWS)

_RELEASES = (14, 16, 19)


def _release(value: object) -> int:
    if value not in _RELEASES:
        raise ValueError("is not known; the tables are those of release 14 (TR 38.900), 16 or 19")
    return _RELEASES[_RELEASES.index(value)]


class ScenarioProfile(OverGround):
    is_drop: ClassVar[bool] = False
    redrawing_options: ClassVar[tuple[str, ...]] = ("release", "field_law", "sinusoids")

    los: Annotated[bool | Literal["auto"], auto_or(FLAG)] = "auto"
    release: Annotated[int, Reader(_release, {"enum": [*_RELEASES]})] = 19
    shadowing: Flag = True
    field_law: Annotated[str, one_of(*FIELD_LAWS)] = "exponential"
    sinusoids: Annotated[int, whole_number(8, 2000)] = 300
    vertical_distance: Annotated[float, quantity(quantities.LENGTH, 1, 1e6)] | None = None
    excess_delay: Flag = False

    @model_validator(mode="after")
    def _fits_the_law(self) -> Self:
        if self.vertical_distance and self.field_law != "separable":
            raise Problem(("vertical_distance",), 'needs field_law = "separable"')
        if self.release == 14 and self.scenario not in ("UMa", "UMi", "InH"):
            raise Problem.of_value(("release",), 14, f"has no tables for {self.scenario} here; use 16 or 19")
        return self

    @property
    def scenario(self) -> str:
        return self.profile.partition("-")[2]

    @property
    def terrain(self) -> Terrain:
        return TERRAINS[self.scenario]

    def environment(self, link: LinkContext, scenario: str | None = None, los: bool | None = None) -> Environment:
        style = FieldStyle(self.field_law, self.sinusoids, self.vertical_distance)
        scenario, state = scenario or self.scenario, self.los if los is None else los
        is_own = scenario == self.scenario
        terrain = self.terrain if is_own else TERRAINS[scenario]
        options = EnvironmentOptions(
            scenario, terrain, self.release, state, style, self.is_drop, self.excess_delay, is_own
        )
        return environment_of(link, options)

    def models(self, link: LinkContext) -> list[Model]:
        environment = self.environment(link)
        models, direct = self._models_and_direct_rays(environment)
        if self.excess_delay and [*environment.states] == ["LOS"]:
            link.warn_once(
                "excess delay", f"excess_delay has no effect on {link.name}, which always has a line of sight"
            )
        if "LOS" in environment.states:
            return self._over_ground(models, link, direct)
        if self.ground_reflection and "O2I" in environment.states:
            link.warn_once("O2I", f"{link.name} has no ground reflection, as a node in a building has no direct ray")
        return models

    @abstractmethod
    def _models_in(self, environment: Environment) -> list[RayModel]:
        """One for each state."""

    def _models_and_direct_rays(self, environment: Environment) -> tuple[list[Model], DirectRays]:
        return [*self._models_in(environment)], environment

    def idle_options(self, path_loss: str) -> Iterator[str]:
        yield from super().idle_options(path_loss)
        if self.ground_reflection and self.los is False:
            yield "ground_reflection has no effect with los = false, as there is no direct ray to reflect"

    def _idle_in_a_held_state(self, option: str) -> Iterator[str]:
        if self.los != "auto":
            yield f'{option} sets only the chance of a line of sight, so it has no effect without los = "auto"'

    def keeps_rays(self, before: Self, old: LinkContext, new: LinkContext) -> bool:
        same_options = all(getattr(self, key) == getattr(before, key) for key in self.redrawing_options)
        return same_options and old.indoors == new.indoors

    def carried_on(self, before: Self, link: LinkContext, ends: Ends) -> Anchors:
        (lifts, shifts, _), places = link.carried or Anchors(), (link.created if self.is_drop else ends).places
        if scales := state_field_scales(self.terrain):
            parts = zip(shifts, places, state_field_scales(before.terrain), scales, strict=True)
            shifts = tuple(shift + coordinate * (old - new) for shift, coordinate, old, new in parts)
        if not (self.vertical_distance and before.vertical_distance):
            return Anchors(None, shifts)
        stretch = self.vertical_distance / before.vertical_distance
        lifts = tuple((z + lift) * stretch - z for z, lift in zip(places[2::3], lifts or (0, 0), strict=True))
        return Anchors(lifts, shifts)

    def channel_sizes(self, pairs: int, carrier_frequency: float) -> tuple[ChannelSize, ...]:
        sizes = []
        for state in ["LOS"] * (self.los is not False) + ["NLOS"] * (self.los is not True):
            table = state_parameters(self.scenario, state, self.release, carrier_frequency, self.terrain)
            # The quantiles of the exponential law (TR 38.901, 7.5-1), at the median delay spread.
            quantiles = -np.log1p(-np.arange(table.clusters) / table.clusters)
            sizes.append(self._size_with(table.delay_scaling * 10 ** table.log_spreads["ds"][0] * quantiles))
        return tuple(sizes)

    def _size_with(self, cluster_delays: FloatArray) -> ChannelSize:
        split = cluster_delays[:2]  # the two strongest clusters are split in three
        return ChannelSize(np.concatenate([cluster_delays, split, split]), len(RAY_OFFSETS))

    def own_loss(self, link: LinkContext) -> PathLoss:
        return ScenarioLoss(self.environment(link), self.shadowing, self.ground_reflection)

    def longest_delay(self) -> float:
        return 0.0  # it is random, and the stream holds it to the filter's limit


def named_law(name: str, profile: Profile, link: LinkContext) -> PathLoss:
    """One of LAW_NAMES. A profile with a scenario lends the law its options."""
    scenario, los = LAWS[name]
    has_ground_ray = isinstance(profile, OverGround) and profile.ground_reflection
    if isinstance(profile, ScenarioProfile):
        return ScenarioLoss(profile.environment(link, scenario, los), profile.shadowing, has_ground_ray)
    options = EnvironmentOptions(scenario, TERRAINS[scenario], los="auto" if los is None else los)
    return ScenarioLoss(environment_of(link, options), True, has_ground_ray)
