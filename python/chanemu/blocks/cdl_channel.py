"""A CDL channel with no scene file."""

from chanemu.blocks.base.blockage_dialog import BLOCKER_POSITION, BLOCKER_VELOCITY, BlockageDialog
from chanemu.blocks.scene_channel import channel
from chanemu.parsing.readers import Vector


class cdl_channel(BlockageDialog, channel):
    """A base station "bs" and a terminal "ue" 200 m along +x from it, joined by the link "bs-ue".

    Units are SI and degrees. The table's angles stay fixed, so the statistics do not drift as the
    terminal travels. `heading` is the azimuth of its travel; 0 is away from the base station.
    `as_published` counts for the rural profiles only.
    """

    _option_keys = ("delay_spread", "truncate_db", "single_cluster", "arrival_spread", "as_published", "angles")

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
        signal_power_db: float | str | None = None,
        snr_bandwidth: float | None = None,
        length_tag: str | None = None,
        blockage: str | None = None,
        self_blocking: str = "none",
        region_speed: float = 0.0,
        blocker: str = "none",
        blocker_position: Vector = BLOCKER_POSITION,
        blocker_velocity: Vector = BLOCKER_VELOCITY,
    ) -> None:
        super().__init__(locals() | {"angles": "fixed"})

    def set_delay_spread(self, delay_spread: float) -> None:
        self._set_option("delay_spread", delay_spread)

    def set_truncate_db(self, truncate_db: float | None) -> None:
        self._set_option("truncate_db", truncate_db)

    def set_single_cluster(self, single_cluster: bool) -> None:
        self._set_option("single_cluster", single_cluster)

    def set_arrival_spread(self, arrival_spread: str) -> None:
        self._set_option("arrival_spread", arrival_spread)

    def set_speed(self, speed: float) -> None:
        self._steer("speed", speed)

    def set_heading(self, heading: float) -> None:
        self._steer("heading", heading)
