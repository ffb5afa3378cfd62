"""The high-speed train of conformance tests (TS 36.101, B.3): one tap that does not fade, and sweeps in Doppler."""

import math
from typing import Annotated, Any, Self

import numpy as np

from chanemu import limits
from chanemu.arrays import FloatArray
from chanemu.parsing import quantities
from chanemu.parsing.readers import quantity
from chanemu.profiles.model import ChannelSize, LinkContext, Model, Profile
from chanemu.profiles.port_paths import PortSnapshot
from chanemu.profiles.tables import table_file
from chanemu.profiles.tdl.fading import MaxDoppler
from chanemu.propagation.geometry import Ends

# The way over which the shift is taken as linear, over the distance to the site. It errs by 2e-4 of the maximum.
_STEP_AT_THE_SITE = 0.02
_LONGEST_STEP = 0.2

Distance = Annotated[float, quantity(quantities.LENGTH, 0.1, 1e7)]


class Train(Profile):
    """A high-speed train passing trackside sites: one tap that does not fade, with a swept Doppler shift."""

    has_angles = False
    drawn_by = None

    max_doppler: MaxDoppler
    speed: Annotated[float, quantity(quantities.SPEED, 0.1, limits.SPEED)]
    site_distance: Distance
    track_distance: Distance

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        return table_file("conformance")["trains"][table["profile"]] | table

    def longest_delay(self) -> float:
        return 0.0

    def sweeps(self, link: LinkContext, time: float) -> tuple[float, float]:
        """The sites' spacings that the train has covered: whole ones, and the metres of the next."""
        head_start = link.carried or 0.0
        return divmod(self.speed * time + head_start, self.site_distance)

    def carried_on(self, before: Self, link: LinkContext, ends: Ends) -> float:
        """The metres to add to the train's way, so that it stays at its place in the sweep."""
        passed, way = before.sweeps(link, ends.time)
        return (passed + way / before.site_distance) * self.site_distance - self.speed * ends.time

    def channel_sizes(self, pairs: int, carrier_frequency: float) -> tuple[ChannelSize, ...]:
        return (ChannelSize(np.zeros(1), 1, "time", self.max_doppler, model_bytes=16),)

    def models(self, link: LinkContext) -> list[Model]:
        return [TrainModel(self, link)]


class TrainModel(Model):
    """The train is midway between two sites at time 0. The nodes' own motion plays no part."""

    line_of_sight = True
    has_random_phases = follows_motion = False

    def __init__(self, train: Train, link: LinkContext) -> None:
        self._train, self._link = train, link
        self._gains = np.ones((link.second.ports, link.first.ports, 1, 1), complex)

    def snapshot(self, ends: Ends) -> PortSnapshot:
        one = np.ones((1, 1))
        sign, ahead, distance = self._place(ends.time)
        shift = self._train.max_doppler * sign * ahead / distance

        def cycles_since(earlier: Ends) -> FloatArray:
            return one * (self._cycles(ends.time) - self._cycles(earlier.time))

        return PortSnapshot(ends, np.zeros(1), one, self._gains, one * shift, cycles_since)

    def lifetime(self, ends: Ends) -> float:
        distance = self._place(ends.time)[2]
        step = min(_STEP_AT_THE_SITE * distance / self._train.track_distance, _LONGEST_STEP)
        return step * distance / self._train.speed

    def _place(self, time: float) -> tuple[int, float, float]:
        """The sweep's sign, how far ahead along the track the nearest site lies, and its distance.

        Every second sweep runs backwards, so that the shift never jumps.
        """
        passed, way = self._train.sweeps(self._link, time)
        ahead = self._train.site_distance / 2 - way
        return -1 if passed % 2 else 1, ahead, math.hypot(ahead, self._train.track_distance)

    def _cycles(self, time: float) -> float:
        """The integral of the shift, from midway between two sites."""
        sign, _, distance = self._place(time)
        midway = math.hypot(self._train.site_distance / 2, self._train.track_distance)
        return sign * (midway - distance) * self._train.max_doppler / self._train.speed
