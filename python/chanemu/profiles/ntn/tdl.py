"""The tapped delay lines of satellite links (TR 38.811, 6.9.2, and TS 38.101-5, B.2.1)."""

import math
from dataclasses import replace

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.profiles.model import ChannelSize, LinkContext, Model
from chanemu.profiles.ntn.environments import ELEVATION_STEP
from chanemu.profiles.ntn.options import SatelliteProfile, ScaledProfile
from chanemu.profiles.ntn.sky import Sky, sky_of
from chanemu.profiles.port_paths import PortSnapshot
from chanemu.profiles.scattering import time_for_antennas_to_turn
from chanemu.profiles.tables import table_file
from chanemu.profiles.tdl.fading import TapModel
from chanemu.profiles.tdl.standard import Tabled
from chanemu.profiles.tdl.taps import Taps
from chanemu.propagation.geometry import Ends


class _SatelliteTdl(SatelliteProfile, Tabled):
    with_direct_ray = "NTN-TDL-C, NTN-TDL-D or NTN-TDLC5"

    def has_antenna_gains(self) -> bool:
        return True

    def channel_sizes(self, pairs: int, carrier_frequency: float) -> tuple[ChannelSize, ...]:
        return tuple(
            replace(each, changes_with="direction") for each in super().channel_sizes(pairs, carrier_frequency)
        )

    def models(self, link: LinkContext) -> list[Model]:
        return [SatelliteTapModel(self, link)]


class NtnTdl(ScaledProfile, _SatelliteTdl):
    """Tapped delay lines between a satellite and a terminal (TR 38.811, 6.9.2). C and D have a direct ray."""


class NtnConformance(_SatelliteTdl):
    """The fixed delay profiles of satellite conformance tests. NTN-TDLC5-200 sets max_doppler too."""

    def taps(self) -> Taps:
        return Taps.standard(table_file("ntn")["conformance"][self.profile]).stretched(1e-9)


class SatelliteTapModel(TapModel):
    """The terminal's motion fades the taps, and the satellite's shifts them all alike.

    The antennas give every tap the gain that they have along the line between the ends.
    """

    def __init__(self, profile: _SatelliteTdl, link: LinkContext) -> None:
        super().__init__(profile, link)
        self.follows_motion = True
        self._profile, self._tap_powers = profile, profile.taps().powers
        self._has_patterns = not (link.first.is_uniform and link.second.is_uniform)

    def snapshot(self, ends: Ends) -> PortSnapshot:
        sky, wavelength = sky_of(ends), self._link.wavelength
        receding = sum(part * rate for part, rate in zip(sky.upwards, sky.satellite.rates, strict=True))
        shifts = self._cycles(1.0, sky.terminal.speed, 0.0, ends.range_rate - receding) - receding / wavelength
        self._warn_once_if_astray_from_orbit(shifts[0, 0], ends)

        def cycles_since(earlier: Ends) -> FloatArray:
            start = (earlier.second if sky.satellite_is_first else earlier.first).position
            way, between = math.dist(sky.terminal.position, start), math.dist(sky.satellite.position, start)
            own = self._cycles(ends.time - earlier.time, way, 0.0, ends.distance - between)
            return own - (between - earlier.distance) / wavelength

        delays, powers, gains = self._delays, self._powers, self._gains
        if self._profile.follows_elevation:
            taps = self._profile.taps_at(self._link, sky.elevation)
            change = (taps.powers / self._tap_powers)[:, None]
            delays, powers, gains = taps.delays, powers * change, gains * np.sqrt(change)
        if self._has_patterns:
            gains = gains * self._antennas_amplitude(ends, sky)
        return PortSnapshot(ends, delays, powers, gains, shifts, cycles_since)

    def _antennas_amplitude(self, ends: Ends, sky: Sky) -> float:
        x, y, z = sky.upwards
        leaving, arriving = ((-x, -y, -z), (x, y, z)) if sky.satellite_is_first else ((x, y, z), (-x, -y, -z))
        first, second = self._link.first, self._link.second
        return first.amplitude(leaving, ends.first.orientation) * second.amplitude(arriving, ends.second.orientation)

    def lifetime(self, ends: Ends) -> float:
        terminal, link = sky_of(ends).terminal, self._link
        times = [
            ends.time_to_turn(ELEVATION_STEP),
            self._time_for_speed_to_change(terminal.speed, terminal.acceleration),
        ]
        if self._has_patterns:
            angle = min(each.smooth_angle for each in (link.first, link.second) if not each.is_uniform)
            times += [ends.time_to_turn(angle), time_for_antennas_to_turn(link, ends)]
        return min(times)
