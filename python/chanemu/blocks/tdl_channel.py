"""A tapped delay line with no scene file."""

from typing import Any

from chanemu.blocks.base.dialog_block import DialogBlock, Table
from chanemu.blocks.scene_channel import channel
from chanemu.profiles.tdl import PROFILES, testers_spelling
from chanemu.profiles.tdl.standard import Rice, Tdl
from chanemu.profiles.tdl.train import Train


class tdl_channel(DialogBlock, channel):
    """A base station "bs" and a terminal "ue", joined by the link "bs-ue". Units are SI.

    A profile takes the settings that suit it, and the rest wait for one that they do suit: `delay_spread`
    is for TDL-A to TDL-E, `k_factor_db` for Rice, and `correlation` for all but the trains. With no
    `max_doppler`, the shift is that of a name such as "EVA70", or else follows from `speed`.
    """

    def __init__(
        self,
        *,
        sample_rate: float,
        carrier_frequency: float = 3.5e9,
        profile: str = "TDL-C",
        delay_spread: float = 100e-9,
        max_doppler: float | None = None,
        speed: float = 3.0,
        k_factor_db: float = 10.0,
        bs_antennas: int = 1,
        ue_antennas: int = 1,
        correlation: Any = "low",
        direction: str = "downlink",
        snr_db: float | None = None,
        gain_db: float = 0.0,
        seed: int = 0,
        control: str | int | None = None,
        accuracy: int = -60,
        threads: int = 1,
    ) -> None:
        super().__init__(locals())

    def set_delay_spread(self, delay_spread: float) -> None:
        self._switch(delay_spread=delay_spread)

    def set_max_doppler(self, max_doppler: float | None) -> None:
        self._switch(max_doppler=max_doppler)

    def set_k_factor_db(self, k_factor_db: float) -> None:
        self._switch(k_factor_db=k_factor_db)

    def set_correlation(self, correlation: Any) -> None:
        self._switch(correlation=correlation)

    def set_speed(self, speed: float) -> None:
        self._steer(speed=speed)

    @staticmethod
    def _profile_keys(dialog: Table) -> Table:
        name = str(dialog["profile"]).strip()
        name = (testers_spelling(name) or {}).get("profile", name)
        kind = next((kind for known, kind in PROFILES.items() if known.lower() == name.lower()), None)
        suits = {
            "profile": True,
            "delay_spread": kind is Tdl,
            "max_doppler": dialog["max_doppler"] is not None,
            "k_factor_db": kind is Rice,
            "correlation": kind is not Train,
        }
        return {key: dialog[key] for key, is_suited in suits.items() if is_suited}
