"""A CDL channel with no scene file."""

from typing import Any

from chanemu.blocks.one_link import LINK, OneLinkChannel, level_velocity, line_of_antennas


def _profile_keys(profile: str, as_published: bool) -> dict[str, Any]:
    rural = str(profile).strip().lower().startswith("rural")
    return {"profile": profile, "as_published": as_published} if rural else {"profile": profile}


class cdl_channel(OneLinkChannel):
    """A base station "bs" and a terminal "ue" 200 m along +x from it, joined by the link "bs-ue".

    Units are SI and degrees. The table's angles stay fixed, so the statistics do not drift as the
    terminal travels. `heading` is the azimuth of its travel; 0 is away from the base station.
    `as_published` counts for the rural profiles only.
    """

    def __init__(
        self,
        *,
        sample_rate: float,
        carrier_frequency: float = 3.5e9,
        profile: str = "CDL-C",
        delay_spread: float = 100e-9,
        speed: float = 3.0,
        heading: float = 0.0,
        bs_antennas: int = 1,
        ue_antennas: int = 1,
        dual_polarized: bool = False,
        bs_pattern: str = "isotropic",
        direction: str = "downlink",
        snr_db: float | None = None,
        gain_db: float = 0.0,
        seed: int = 0,
        control: str | int | None = None,
        truncate_db: float | None = None,
        single_cluster: bool = False,
        arrival_spread: str = "full",
        as_published: bool = False,
        accuracy: int = -60,
        threads: int = 1,
    ) -> None:
        bs_antenna = line_of_antennas("bs_antennas", bs_antennas, "cross" if dual_polarized else None, bs_pattern)
        ue_antenna = line_of_antennas("ue_antennas", ue_antennas, "vh" if dual_polarized else None)
        options = {"delay_spread": delay_spread, "angles": "fixed", "truncate_db": truncate_db}
        options |= {"single_cluster": single_cluster, "arrival_spread": arrival_spread}
        super().__init__(
            {"antenna": bs_antenna},
            {"antenna": ue_antenna, "velocity": level_velocity(speed, heading)},
            {"direction": direction, "gain_db": gain_db, **options, **_profile_keys(profile, as_published)},
            snr_db,
            control,
            sample_rate=sample_rate,
            carrier_frequency=carrier_frequency,
            seed=seed,
            accuracy=accuracy,
            threads=threads,
        )
        self._speed, self._heading, self._options, self._as_published = speed, heading, options, as_published

    def set_profile(self, profile: str) -> None:
        self._ask(op="profile", link=LINK, **self._options, **_profile_keys(profile, self._as_published))

    def set_delay_spread(self, delay_spread: float) -> None:
        self._set_option(delay_spread=delay_spread)

    def set_truncate_db(self, truncate_db: float | None) -> None:
        self._set_option(truncate_db=truncate_db)

    def set_single_cluster(self, single_cluster: bool) -> None:
        self._set_option(single_cluster=single_cluster)

    def set_arrival_spread(self, arrival_spread: str) -> None:
        self._set_option(arrival_spread=arrival_spread)

    def set_speed(self, speed: float) -> None:
        if self._ask(op="move", node="ue", velocity=level_velocity(speed, self._heading)):
            self._speed = speed

    def set_heading(self, heading: float) -> None:
        if self._ask(op="move", node="ue", velocity=level_velocity(self._speed, heading)):
            self._heading = heading

    def _set_option(self, **option: Any) -> None:
        if self._ask(op="set", link=LINK, **option):
            self._options |= option
