"""The two profiles that do not fade: a wire, and a line of sight."""

import numpy as np

from chanemu.profiles.custom import CustomModel, CustomPath
from chanemu.profiles.model import ChannelSize, LinkContext, Model, Profile
from chanemu.profiles.scattering import RayModel, RaySnapshot, direct_polarization
from chanemu.profiles.scenarios.ground_ray import OverGround
from chanemu.profiles.scenarios.rays import line_angles, rays_from, time_for_line_to_turn
from chanemu.propagation.geometry import Ends


class Awgn(Profile):
    """Port i to port i at 0 dB. With a node's snr_db, it only adds noise."""

    has_angles = False
    drawn_by = None

    def longest_delay(self) -> float:
        return 0.0

    def channel_sizes(self, pairs: int, carrier_frequency: float) -> tuple[ChannelSize, ...]:
        return (ChannelSize(np.zeros(1), 1, "nothing", 0.0, model_bytes=16),)

    def models(self, link: LinkContext) -> list[Model]:
        return [CustomModel((CustomPath(),), link)]


class LineOfSight(OverGround):
    """The direct ray alone, on the line between the nodes, with their antennas and the range rate's Doppler shift."""

    drawn_by = None

    def longest_delay(self) -> float:
        return 0.0

    def channel_sizes(self, pairs: int, carrier_frequency: float) -> tuple[ChannelSize, ...]:
        return (ChannelSize(np.zeros(1), 1),)

    def models(self, link: LinkContext) -> list[Model]:
        direct = DirectRay(link)
        return self._over_ground([direct], link, direct)


class DirectRay(RayModel):
    line_of_sight = _on_the_line = True
    has_random_phases = False

    def __init__(self, link: LinkContext) -> None:
        super().__init__(link)
        self._polarization = direct_polarization(link)[..., None, None]

    def snapshot(self, ends: Ends) -> RaySnapshot:
        rays = rays_from(np.zeros(1), np.ones((1, 1)), np.reshape(line_angles(ends, indoor=False), (4, 1, 1)))
        return RaySnapshot(self._link, ends, rays, lambda: self._polarization, first_ray_on_the_line=True)

    def direct_power(self, ends: Ends) -> float:
        return 1.0

    def lifetime(self, ends: Ends) -> float:
        return time_for_line_to_turn(self._link, ends)


PROFILES: dict[str, type[Profile]] = {"AWGN": Awgn, "LOS": LineOfSight}
