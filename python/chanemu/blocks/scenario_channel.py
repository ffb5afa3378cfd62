"""A StoRM or TR 38.901 channel with no scene file."""

from typing import Any

from chanemu.blocks.one_link import LINK, OneLinkChannel, line_of_antennas
from chanemu.parsing.fields import Vector


class scenario_channel(OneLinkChannel):
    """A base station "bs" above the origin and a terminal "ue", joined by the link "bs-ue". Units are SI.

    With `path_loss` the level follows the profile's law, and starts at 0 dB.
    """

    def __init__(
        self,
        *,
        sample_rate: float,
        carrier_frequency: float = 3.5e9,
        profile: str = "StoRM-UMa",
        los: bool | str = "auto",
        bs_height: float = 25.0,
        position: Vector = (200, 0, 1.5),
        velocity: Vector = (0, 3, 0),
        enclosure: str = "none",
        path_loss: bool = False,
        bs_antennas: int = 1,
        ue_antennas: int = 1,
        dual_polarized: bool = False,
        bs_pattern: str = "isotropic",
        direction: str = "downlink",
        release: int = 19,
        snr_db: float | None = None,
        gain_db: float = 0.0,
        seed: int = 0,
        control: str | int | None = None,
        accuracy: int = -60,
        threads: int = 1,
    ) -> None:
        bs_antenna = line_of_antennas("bs_antennas", bs_antennas, "cross" if dual_polarized else None, bs_pattern)
        ue_antenna = line_of_antennas("ue_antennas", ue_antennas, "vh" if dual_polarized else None)
        self._options: dict[str, Any] = {"los": los, "release": release}
        link = {"direction": direction, "gain_db": gain_db, "profile": profile, **self._options}
        super().__init__(
            {"antenna": bs_antenna, "position": [0, 0, bs_height]},
            {"antenna": ue_antenna, "position": position, "velocity": velocity, "enclosure": enclosure},
            link | {"path_loss": "profile" if path_loss else "none"},
            snr_db,
            control,
            sample_rate=sample_rate,
            carrier_frequency=carrier_frequency,
            seed=seed,
            accuracy=accuracy,
            threads=threads,
        )

    def set_profile(self, profile: str) -> None:
        self._ask(op="profile", link=LINK, profile=profile, **self._options)

    def set_los(self, los: bool | str) -> None:
        if self._ask(op="set", link=LINK, los=los):
            self._options["los"] = los

    def set_position(self, position: Vector) -> None:
        self._ask(op="move", node="ue", position=position)

    def set_velocity(self, velocity: Vector) -> None:
        self._ask(op="move", node="ue", velocity=velocity)
