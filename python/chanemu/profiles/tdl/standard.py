"""The tapped delay lines that have names: TDL-A to TDL-E, those of conformance tests, and flat fading."""

from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import Delay
from chanemu.profiles.tables import table_file
from chanemu.profiles.tdl.fading import DIRECT_DOPPLER_RATIO, DopplerRatio, KFactor, TappedDelayLine
from chanemu.profiles.tdl.taps import Taps


class Tabled(TappedDelayLine):
    """Of which some have a direct ray."""

    with_direct_ray: ClassVar[str] = "TDL-D or TDL-E"

    direct_doppler_ratio: DopplerRatio | None = None

    def direct_ratio(self) -> float | str | None:
        return self.direct_doppler_ratio

    @model_validator(mode="after")
    def _has_the_ray(self) -> Self:
        if self.direct_doppler_ratio is not None and not self.taps().has_direct_ray:
            text = f"needs a direct ray, which {self.profile} lacks; use {self.with_direct_ray}"
            raise Problem(("direct_doppler_ratio",), text)
        return self


class Tdl(Tabled):
    """Tapped delay lines (TR 38.901, 7.7.2). TDL-D and TDL-E have a direct ray."""

    delay_spread: Delay = 100e-9
    k_factor_db: KFactor | None = None

    def taps(self) -> Taps:
        taps = Taps.standard(table_file("tdl")[self.profile])
        if self.k_factor_db is None:
            return taps.stretched(self.delay_spread)
        if not taps.has_direct_ray:
            raise Problem(("k_factor_db",), f"needs a direct ray, which {self.profile} lacks; use TDL-D or TDL-E")
        return taps.with_k_factor(self.k_factor_db).with_delay_spread(self.delay_spread)

    def delay_key(self) -> str:
        return "delay_spread"


class Conformance(Tabled):
    """The fixed delay profiles of NR and LTE conformance tests. TDLC300-100 and EVA70 set max_doppler too."""

    delay_spread: Delay | None = None

    def taps(self) -> Taps:
        taps = Taps.standard(table_file("conformance")["delays"][self.profile]).stretched(1e-9)
        return taps if self.delay_spread is None else taps.with_delay_spread(self.delay_spread)

    def delay_key(self) -> str:
        return "profile" if self.delay_spread is None else "delay_spread"


class Rayleigh(TappedDelayLine):
    """Flat fading with no direct ray."""

    def taps(self) -> Taps:
        return Taps(np.zeros(1), np.ones(1), has_direct_ray=False)


class Rice(TappedDelayLine):
    """Flat fading with a direct ray."""

    k_factor_db: KFactor = 10.0
    direct_doppler_ratio: DopplerRatio = DIRECT_DOPPLER_RATIO

    def taps(self) -> Taps:
        return Taps.of_rows(np.array([[0, self.k_factor_db], [0, 0]]), has_direct_ray=True)

    def direct_ratio(self) -> float | str:
        return self.direct_doppler_ratio
