"""A tapped delay line with no scene file."""

from typing import Any

from chanemu.blocks.base.dialog_block import DialogBlock
from chanemu.blocks.scene_channel import channel


class tdl_channel(DialogBlock, channel):
    """A base station "bs" and a terminal "ue", joined by the link "bs-ue". Units are SI.

    A profile takes the settings that suit it, and the rest wait for one that they do suit: `delay_spread`
    is for TDL-A to TDL-E, `k_factor_db` for Rice, and `correlation` for all but the trains. With no
    `max_doppler`, the shift is that of a name such as "EVA70", or else follows from `speed`.
    """

    _option_keys = ("delay_spread", "max_doppler", "k_factor_db", "correlation")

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
        signal_power_db: float | str | None = None,
        snr_bandwidth: float | None = None,
        length_tag: str | None = None,
    ) -> None:
        super().__init__(locals())

    def set_delay_spread(self, delay_spread: float) -> None:
        self._set_option("delay_spread", delay_spread)

    def set_max_doppler(self, max_doppler: float | None) -> None:
        self._set_option("max_doppler", max_doppler)

    def set_k_factor_db(self, k_factor_db: float) -> None:
        self._set_option("k_factor_db", k_factor_db)

    def set_correlation(self, correlation: Any) -> None:
        self._set_option("correlation", correlation)

    def set_speed(self, speed: float) -> None:
        self._steer("speed", speed)
