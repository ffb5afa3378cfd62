"""The path loss of TR 38.811, 6.6: free space, clutter, shadowing and the atmosphere.

The standard draws the state and the shadowing once for a terminal. Here they are random fields over the terminal's
place and the satellite's direction, so they change smoothly when either end moves.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from chanemu.caching import Recent
from chanemu.profiles.model import LinkContext
from chanemu.profiles.ntn.atmosphere import Atmosphere
from chanemu.profiles.ntn.environments import (
    ELEVATION_STEP,
    at_elevation,
    band_of,
    environment_tables,
    warn_once_if_out_of_range,
)
from chanemu.profiles.ntn.sky import Sky, sky_of
from chanemu.profiles.scenarios.shared_fields import FieldSource, FieldStyle
from chanemu.propagation.blending import blend, smooth_step
from chanemu.propagation.earth import combined
from chanemu.propagation.geometry import Ends, time_to_cover
from chanemu.propagation.path_loss import FreeSpaceLoss

_STATE_DISTANCE = 50.0  # m, the state's correlation distance. The standard has none, so it is UMa's in TR 38.901.
# A turn of the line counts as much as a move of the point on it that is this far from the terminal.
_OBSTACLE_DISTANCE = 100.0
_STEP = 37 / 64  # m between geometry instants. A field has up to 6.8 cycles in a correlation distance, of 37 m or more.
_STEP_WITHOUT_FIELDS = 2000.0  # m, for the edge of the equatorial belt
_BLEND = 0.1  # the state blends where its field is this close to the threshold
_FIELD_SLOPE = 15  # that a field seldom exceeds, per correlation distance


class _Surroundings(NamedTuple):
    los_margin: float  # positive with a line of sight
    los_shadowing: float  # normal values
    nlos_shadowing: float


class SatelliteLoss(FreeSpaceLoss):
    def __init__(
        self, link: LinkContext, environment: str, los: bool | None, shadowing: bool, scintillation: bool | str
    ) -> None:
        """Without `los`, the state is drawn."""
        super().__init__(link.wavelength)
        tables = environment_tables(environment)
        self._link, self._los, self._shadowing = link, los, shadowing
        self._probabilities, self._states = tables["los_probability"], tables[band_of(link.carrier_frequency)]
        self._atmosphere = Atmosphere(link, scintillation)
        source = FieldSource(link.seed, "NTN", FieldStyle())
        self._fields = source.each("surroundings", _STATE_DISTANCE, *tables["shadowing_distances"])
        self._known: Recent[Ends, _Surroundings] = Recent()

    def loss_db(self, ends: Ends) -> float:
        return self._loss_db(ends, is_clear=False)

    def unhidden_loss_db(self, ends: Ends) -> float:
        """With a line of sight if one may come, or the output would then rise far over full scale."""
        return self._loss_db(ends, is_clear=self._los is None)

    def _loss_db(self, ends: Ends, is_clear: bool) -> float:
        sky = sky_of(ends)
        warn_once_if_out_of_range(self._link, sky.elevation)
        around, los, nlos = self._surroundings(ends, sky), self._states["LOS"], self._states["NLOS"]
        clear, blocked = 0.0, at_elevation(nlos["clutter_db"], sky.elevation)
        if self._shadowing:
            clear += around.los_shadowing * at_elevation(los["shadowing_db"], sky.elevation)
            blocked += around.nlos_shadowing * at_elevation(nlos["shadowing_db"], sky.elevation)
        share = 1.0 if is_clear else smooth_step(around.los_margin, -_BLEND, _BLEND)
        return super().loss_db(ends) + blend(blocked, clear, share) + self._atmosphere.loss_db(sky)

    def lifetime(self, ends: Ends) -> float:
        sky, step = sky_of(ends), _STEP if self._shadowing or self._los is None else _STEP_WITHOUT_FIELDS
        if self._los is None:  # towards a change of state the steps shorten
            margin = abs(self._surroundings(ends, sky).los_margin)
            step = min(step, max(margin - _BLEND, _BLEND / 4) * _STATE_DISTANCE / _FIELD_SLOPE)
        return min(
            super().lifetime(ends),
            ends.time_to_turn(min(step / _OBSTACLE_DISTANCE, ELEVATION_STEP)),
            time_to_cover(step, sky.terminal.speed, sky.terminal.acceleration),
        )

    def _surroundings(self, ends: Ends, sky: Sky) -> _Surroundings:
        if known := self._known.get(ends):
            return known
        obstacle = [_OBSTACLE_DISTANCE * each for each in combined(ends.axes, sky.upwards)]
        state, *shadowing = self._fields.at(np.array([[*sky.terminal.position, *obstacle]]))[0].tolist()
        margin = math.inf if self._los else -math.inf
        if self._los is None:
            margin = NormalDist().inv_cdf(at_elevation(self._probabilities, sky.elevation)) - state
        return self._known.keep(ends, _Surroundings(margin, *shadowing))
