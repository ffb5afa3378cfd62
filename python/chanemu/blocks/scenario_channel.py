"""A StoRM or TR 38.901 channel with no scene file."""

from chanemu.blocks.base.blockage_dialog import BLOCKER_POSITION, BLOCKER_VELOCITY, BlockageDialog
from chanemu.blocks.scene_channel import channel
from chanemu.parsing.readers import Vector


class scenario_channel(BlockageDialog, channel):
    """A base station "bs" above the origin and a terminal "ue", joined by the link "bs-ue". Units are SI.

    With `path_loss` the level follows the profile's law, and starts at 0 dB, or else lies at 0 dB where the loss is
    `reference_loss_db`. A hall or clutter of None is the factory's usual one.
    """

    _option_keys = (
        "los",
        "release",
        "hall",
        "clutter_density",
        "clutter_size",
        "clutter_height",
        "office",
        "vegetation",
        "uav_alternative",
        "ground_reflection",
        "ground_material",
        "excess_delay",
        "spatial_consistency",
    )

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
        signal_power_db: float | str | None = None,
        snr_bandwidth: float | None = None,
        length_tag: str | None = None,
        reference_loss_db: float | str = "auto",
        storm_revision: int = 2,
        hall: Vector | None = None,
        clutter_density: float | None = None,
        clutter_size: float | None = None,
        clutter_height: float | None = None,
        office: str = "open",
        vegetation: str = "none",
        uav_alternative: int = 3,
        ground_reflection: bool = False,
        ground_material: str = "concrete",
        excess_delay: bool = False,
        propagation_delay: bool = False,
        spatial_consistency: bool = False,
        blockage: str | None = None,
        self_blocking: str = "none",
        region_speed: float = 0.0,
        blocker: str = "none",
        blocker_position: Vector = BLOCKER_POSITION,
        blocker_velocity: Vector = BLOCKER_VELOCITY,
    ) -> None:
        super().__init__(locals())

    def set_los(self, los: bool | str) -> None:
        self._set_option("los", los)

    def set_hall(self, hall: Vector | None) -> None:
        self._set_option("hall", hall)

    def set_clutter_density(self, clutter_density: float | None) -> None:
        self._set_option("clutter_density", clutter_density)

    def set_clutter_size(self, clutter_size: float | None) -> None:
        self._set_option("clutter_size", clutter_size)

    def set_clutter_height(self, clutter_height: float | None) -> None:
        self._set_option("clutter_height", clutter_height)

    def set_office(self, office: str) -> None:
        self._set_option("office", office)

    def set_vegetation(self, vegetation: str) -> None:
        self._set_option("vegetation", vegetation)

    def set_uav_alternative(self, uav_alternative: int) -> None:
        self._set_option("uav_alternative", uav_alternative)

    def set_ground_reflection(self, ground_reflection: bool) -> None:
        self._set_option("ground_reflection", ground_reflection)

    def set_ground_material(self, ground_material: str) -> None:
        self._set_option("ground_material", ground_material)

    def set_excess_delay(self, excess_delay: bool) -> None:
        self._set_option("excess_delay", excess_delay)

    def set_spatial_consistency(self, spatial_consistency: bool) -> None:
        self._set_option("spatial_consistency", spatial_consistency)

    def set_position(self, position: Vector) -> None:
        self._move("position", position)

    def set_velocity(self, velocity: Vector) -> None:
        self._move("velocity", velocity)
