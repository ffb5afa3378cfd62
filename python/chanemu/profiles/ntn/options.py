"""The options that the satellite profiles share, and TR 38.811's laws of loss for any profile."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from chanemu.parsing import quantities
from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import DELAY, FLAG, Flag, auto_or, one_of, quantity
from chanemu.profiles.model import LinkContext, Profile
from chanemu.profiles.ntn.environments import (
    BANDS,
    ENVIRONMENTS,
    LOWEST_ELEVATION,
    at_elevation,
    band_of,
    environment_tables,
    warn_once_if_out_of_range,
)
from chanemu.profiles.ntn.loss import SatelliteLoss
from chanemu.profiles.scenarios.options import ScenarioProfile
from chanemu.profiles.tables import table_file
from chanemu.profiles.tdl.taps import Taps
from chanemu.propagation.path_loss import PathLoss

TABLE_ELEVATION = 50

# Each law's environment, and whether it has a line of sight; None if that is drawn.
LAWS = {
    f"NTN-{environment}{state}": (environment, los)
    for environment in ENVIRONMENTS
    for state, los in (("", None), ("-LOS", True), ("-NLOS", False))
}


class SatelliteProfile(Profile):
    environment: Annotated[str, one_of(*ENVIRONMENTS)] = "suburban"
    shadowing: Flag = True
    scintillation: Annotated[bool | Literal["auto"], auto_or(FLAG)] = "auto"

    @abstractmethod
    def taps(self) -> Taps:
        """With delays in seconds. If they follow the elevation, those of one elevation and band."""

    @property
    def follows_elevation(self) -> bool:
        return False

    def taps_at(self, link: LinkContext, elevation: float) -> Taps:
        return self.taps()

    def own_loss(self, link: LinkContext) -> PathLoss:
        return SatelliteLoss(link, self.environment, self.taps().has_direct_ray, self.shadowing, self.scintillation)

    def idle_options(self, path_loss: str) -> Iterator[str]:
        if path_loss == "profile":
            return
        defaults = SatelliteProfile.model_fields
        given = [key for key in defaults if key != "profile" and getattr(self, key) != defaults[key].default]
        if path_loss not in LAWS:
            idle = [key for key in given if key != "environment" or not self.follows_elevation]
            yield from (f'{key} has no effect without path_loss = "profile" or an NTN law' for key in idle)
        elif LAWS[path_loss][0] != self.environment and (self.follows_elevation or "environment" in given):
            yield f'environment is "{self.environment}", but path_loss is "{path_loss}"; name the same one in both'


class ScaledProfile(SatelliteProfile):
    """One of the tables A to D, scaled as in TR 38.901, 7.7.3 and 7.7.6."""

    delay_spread: Annotated[float | Literal["auto"], auto_or(DELAY)] = 100e-9
    k_factor_db: Annotated[float | Literal["auto"], auto_or(quantity(quantities.LEVEL, -40, 40))] | None = None

    @model_validator(mode="after")
    def _fits_the_table(self) -> Self:
        if self.k_factor_db is not None and "direct_db" not in self.table:
            family = self.profile[:-1]
            raise Problem(
                ("k_factor_db",), f"needs a direct ray, which {self.profile} lacks; use {family}C or {family}D"
            )
        return self

    @property
    def table(self) -> dict[str, Any]:
        return table_file("ntn")["profiles"][self.profile[-1]]

    @property
    def follows_elevation(self) -> bool:
        return "auto" in (self.delay_spread, self.k_factor_db)

    def taps(self) -> Taps:
        return self._scaled("S", TABLE_ELEVATION)

    def taps_at(self, link: LinkContext, elevation: float) -> Taps:
        warn_once_if_out_of_range(link, elevation)
        return self._scaled(band_of(link.table_frequency), elevation)

    def longest_delay(self) -> float:
        return _longest_delay(self)

    def delay_key(self) -> str:
        return "delay_spread"

    def _scaled(self, band: str, elevation: float) -> Taps:
        taps, spread, k_factor_db = Taps.standard(self.table), self.delay_spread, self.k_factor_db
        means = environment_tables(self.environment)[band]["LOS" if taps.has_direct_ray else "NLOS"]
        if spread == "auto":
            spread = 10 ** at_elevation(means["log_delay_spread"], elevation)
        if k_factor_db == "auto":
            k_factor_db = at_elevation(means["k_factor_db"], elevation)
        if k_factor_db is None:
            return taps.stretched(spread)
        return taps.with_k_factor(k_factor_db).with_delay_spread(spread)


@lru_cache(maxsize=64)
def _longest_delay(profile: ScaledProfile) -> float:
    elevations = range(LOWEST_ELEVATION, 91) if profile.follows_elevation else [TABLE_ELEVATION]
    return max(float(profile._scaled(band, each).delays.max()) for band in BANDS for each in elevations)


def named_law(name: str, profile: Profile, link: LinkContext) -> PathLoss:
    """One of LAWS. A profile that has the law's options lends them."""
    shadowing = profile.shadowing if isinstance(profile, SatelliteProfile | ScenarioProfile) else True
    scintillation = profile.scintillation if isinstance(profile, SatelliteProfile) else "auto"
    return SatelliteLoss(link, *LAWS[name], shadowing, scintillation)
