"""The options of every profile that has a scenario, and the scenarios' laws for other profiles."""

from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from chanemu.arrays import FloatArray
from chanemu.parsing import quantities
from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import FLAG, Flag, Reader, auto_or, one_of, quantity, whole_number
from chanemu.profiles.clusters import RAY_OFFSETS
from chanemu.profiles.model import ChannelSize, LinkContext, Profile
from chanemu.profiles.scenarios.environment import Environment, environment_of
from chanemu.profiles.scenarios.loss import ScenarioLoss
from chanemu.profiles.scenarios.parameters import SCENARIOS, state_parameters
from chanemu.profiles.scenarios.shared_fields import FIELD_LAWS, FieldStyle
from chanemu.propagation.geometry import Ends
from chanemu.propagation.path_loss import PathLoss

LAW_NAMES = tuple(f"{scenario}{state}" for scenario in SCENARIOS for state in ("", "-LOS", "-NLOS"))

_RELEASES = (14, 16, 19)


def _release(value: object) -> int:
    if value not in _RELEASES:
        raise ValueError("is not known; the tables are those of release 14 (TR 38.900), 16 or 19")
    return _RELEASES[_RELEASES.index(value)]


class ScenarioProfile(Profile):
    is_drop: ClassVar[bool] = False
    redrawing_options: ClassVar[tuple[str, ...]] = ("release", "field_law", "sinusoids")

    los: Annotated[bool | Literal["auto"], auto_or(FLAG)] = "auto"
    release: Annotated[int, Reader(_release, {"enum": [*_RELEASES]})] = 19
    shadowing: Flag = True
    field_law: Annotated[str, one_of(*FIELD_LAWS)] = "exponential"
    sinusoids: Annotated[int, whole_number(8, 2000)] = 300
    vertical_distance: Annotated[float, quantity(quantities.LENGTH, 1, 1e6)] | None = None

    @model_validator(mode="after")
    def _fits_the_law(self) -> Self:
        if self.vertical_distance and self.field_law != "separable":
            raise Problem(("vertical_distance",), 'needs field_law = "separable"')
        if self.release == 14 and self.scenario not in ("UMa", "UMi", "InH"):
            raise Problem.of_value(("release",), 14, f"has no tables for {self.scenario} here; use 16 or 19")
        return self

    @property
    def scenario(self) -> str:
        return self.profile.rpartition("-")[2]

    def environment(self, link: LinkContext, scenario: str | None = None, los: bool | None = None) -> Environment:
        style = FieldStyle(self.field_law, self.sinusoids, self.vertical_distance)
        state = self.los if los is None else los
        return environment_of(link, scenario or self.scenario, self.release, state, style, self.is_drop)

    def keeps_rays(self, before: Self, old: LinkContext, new: LinkContext) -> bool:
        same_options = all(getattr(self, key) == getattr(before, key) for key in self.redrawing_options)
        return same_options and old.indoors == new.indoors

    def carried_on(self, before: Self, link: LinkContext, ends: Ends) -> tuple[float, ...] | None:
        """How far above each end the fields are read. Fields that are stretched upwards stay put at the ends."""
        if not (self.vertical_distance and before.vertical_distance):
            return None
        stretch = self.vertical_distance / before.vertical_distance
        heights = (link.created if self.is_drop else ends).places[2::3]
        return tuple((z + lift) * stretch - z for z, lift in zip(heights, link.carried or (0, 0), strict=True))

    def channel_sizes(self, pairs: int, carrier_frequency: float) -> tuple[ChannelSize, ...]:
        sizes = []
        for state in ["LOS"] * (self.los is not False) + ["NLOS"] * (self.los is not True):
            table = state_parameters(self.scenario, state, self.release, carrier_frequency)
            # The quantiles of the exponential law (TR 38.901, 7.5-1), at the median delay spread.
            quantiles = -np.log1p(-np.arange(table.clusters) / table.clusters)
            sizes.append(self._size_with(table.delay_scaling * 10 ** table.log_spreads["ds"][0] * quantiles))
        return tuple(sizes)

    def _size_with(self, cluster_delays: FloatArray) -> ChannelSize:
        split = cluster_delays[:2]  # the two strongest clusters are split in three
        return ChannelSize(np.concatenate([cluster_delays, split, split]), len(RAY_OFFSETS))

    def own_loss(self, link: LinkContext) -> PathLoss:
        return ScenarioLoss(self.environment(link), self.shadowing)

    def longest_delay(self) -> float:
        return 0.0  # it is random, and the stream holds it to the filter's limit


def named_law(name: str, profile: Profile, link: LinkContext) -> PathLoss:
    """One of LAW_NAMES. A profile with a scenario lends the law its options."""
    scenario, _, state = name.partition("-")
    los = state == "LOS" if state else None
    if isinstance(profile, ScenarioProfile):
        return ScenarioLoss(profile.environment(link, scenario, los), profile.shadowing)
    return ScenarioLoss(environment_of(link, scenario, 19, "auto" if los is None else los, FieldStyle(), False), True)
