"""A link to a satellite with no scene file."""

import os
from collections.abc import Sequence
from typing import Any

from chanemu.blocks.base.dialog_block import DialogBlock
from chanemu.blocks.base.link_options import Table
from chanemu.blocks.base.satellite_scene import idle_arguments, satellite_scene
from chanemu.blocks.scene_channel import channel
from chanemu.parsing.readers import Vector
from chanemu.scene.loading import Scene


class satellite_channel(DialogBlock, channel):
    """A satellite "sat" and a terminal "ue" at `station`, joined by the link "sat-ue". Units are SI and degrees.

    One of `tle`, `tle_file` and `geostationary` gives the orbit. With none of them it is an ideal pass at `height`.
    `station` and `gateway` are latitude, longitude and altitude; a gateway makes the payload transparent.
    docs/blocks.md has the rest.
    """

    _option_keys = ("delay_spread", "max_doppler", "environment")
    _link = "sat-ue"
    _family = "NTN-"

    def __init__(
        self,
        *,
        sample_rate: float,
        carrier_frequency: float = 2e9,
        uplink_frequency: float | None = None,
        direction: str = "downlink",
        station: Vector | None = None,
        height: float = 600e3,
        max_elevation: float = 90.0,
        start_elevation: float = 10.0,
        azimuth: float = 0.0,
        tle: str | Sequence[str] | None = None,
        tle_file: str | os.PathLike[str] | None = None,
        satellite: str | int | None = None,
        start_time: Any = None,
        geostationary: float | None = None,
        profile: str = "LOS",
        delay_spread: float | str = 100e-9,
        max_doppler: float | None = None,
        environment: str = "suburban",
        speed: float = 0.0,
        heading: float = 0.0,
        propagation_delay: bool = True,
        path_loss: str = "free-space",
        reference_loss_db: float | str = "auto",
        gain_db: float = 0.0,
        snr_db: float | None = None,
        signal_power_db: float | str | None = None,
        snr_bandwidth: float | None = None,
        sat_power_dbm: float | None = None,
        ue_power_dbm: float | None = None,
        sat_noise_figure_db: float | None = None,
        ue_noise_figure_db: float | None = None,
        sat_polarization: str = "rhcp",
        sat_diameter: float | None = None,
        sat_gain_db: float | None = None,
        sat_pointing: str = "track",
        ue_polarization: str = "rhcp",
        ue_diameter: float | None = None,
        ue_gain_db: float | None = None,
        ue_pointing: str = "track",
        gateway: Vector | None = None,
        feeder_frequency: float | None = None,
        feeder_return_frequency: float | None = None,
        remove: str = "none",
        reference_point: Vector = (0, 0, 0),
        remaining_delay: float | str = "auto",
        seed: int = 0,
        length_tag: str | None = None,
        accuracy: int = -60,
        threads: int = 1,
        control: str | int | None = None,
    ) -> None:
        super().__init__(locals())

    def set_delay_spread(self, delay_spread: float | str) -> None:
        self._set_option("delay_spread", delay_spread)

    def set_max_doppler(self, max_doppler: float | None) -> None:
        self._set_option("max_doppler", max_doppler)

    def set_environment(self, environment: str) -> None:
        self._set_option("environment", environment)

    def set_speed(self, speed: float) -> None:
        self._steer("speed", speed)

    def set_heading(self, heading: float) -> None:
        self._steer("heading", heading)

    def set_path_loss(self, path_loss: str) -> None:
        if self._ask(op="set", link=self._link, path_loss=path_loss):
            self._dialog["path_loss"] = path_loss

    def set_sat_noise_figure_db(self, sat_noise_figure_db: float | None) -> None:
        self._set_noise_figure("sat", sat_noise_figure_db)

    def set_ue_noise_figure_db(self, ue_noise_figure_db: float | None) -> None:
        self._set_noise_figure("ue", ue_noise_figure_db)

    def _set_noise_figure(self, node: str, figure_db: float | None) -> None:
        if node in dict(self.emulator.outputs):
            self._ask(op="set", node=node, noise_figure_db=figure_db)
        else:
            self._dialog[f"{node}_noise_figure_db"] = figure_db
            self._warn_of_idle_arguments()

    def _scene(self, velocity: Any, profile: Table) -> Scene:
        return satellite_scene(self._dialog, velocity, profile)

    def _has_path_loss(self) -> bool:
        return str(self._dialog["path_loss"]).strip().lower() != "none"

    def _warn_of_unused_arguments(self) -> None:
        super()._warn_of_unused_arguments()
        self._warn_of_idle_arguments()

    def _warn_of_idle_arguments(self) -> None:
        for name, reason in idle_arguments(self._dialog, DEFAULTS):
            self._warn_once(name, f"{name} has no effect {reason}")


DEFAULTS: Table = satellite_channel.__init__.__kwdefaults__ or {}
