"""The losses on the way through the atmosphere: gases and scintillation (TR 38.811, 6.6.4 and 6.6.6)."""

import math

import numpy as np

from chanemu.profiles.model import LinkContext
from chanemu.profiles.ntn.environments import LOWEST_ELEVATION, at_elevation, band_of, warn_once
from chanemu.profiles.ntn.sky import Sky
from chanemu.profiles.tables import table_file
from chanemu.propagation.blending import smooth_step
from chanemu.propagation.earth import Earth

_GEOMAGNETIC_POLE = 80.85, -72.76, 0.0  # latitude, longitude and altitude, by the World Magnetic Model of 2025
_EQUATORIAL_BELT = 19, 21  # degrees of geomagnetic latitude; the standard's edge is at 20
_IONOSPHERE = 80e3, 160e3  # heights over which a platform comes to lie in it


class Atmosphere:
    def __init__(self, link: LinkContext, scintillation: bool | str) -> None:
        table = table_file("ntn")["atmosphere"]
        known, carrier = table["gigahertz"], link.carrier_frequency / 1e9
        gigahertz = min(max(carrier, known[0]), known[-1])
        if gigahertz != carrier:
            reach = f"gases and scintillation are modelled from {known[0]} to {known[-1]} GHz"
            warn_once(link, f"{reach}; at {carrier:g} GHz the losses of {gigahertz:g} GHz are used")
        self._zenith_db = math.exp(np.interp(gigahertz, known, np.log(table["zenith_db"])))

        is_low = band_of(link.carrier_frequency) == "S"
        self._tropospheric_db = table["scintillation_db"] if scintillation and not is_low else None
        self._earth = Earth(link.origin) if link.origin and scintillation == "auto" else None
        has_ionosphere = is_low and (scintillation is True or self._earth)
        self._ionospheric_db = 1.1 * (gigahertz / 4) ** -1.5 / math.sqrt(2) if has_ionosphere else 0.0  # 6.6-13
        self._pole = Earth(_GEOMAGNETIC_POLE).earth_fixed((0, 0, 0))

    def loss_db(self, sky: Sky) -> float:
        loss = self._zenith_db / math.sin(math.radians(max(sky.elevation, LOWEST_ELEVATION)))  # 6.6-8
        if self._tropospheric_db:
            loss += at_elevation(self._tropospheric_db, sky.elevation)
        return loss + (self._ionospheric_db and self._ionospheric_db * self._share_of_ionosphere(sky))

    def _share_of_ionosphere(self, sky: Sky) -> float:
        if self._earth is None:
            return 1.0
        place = self._earth.earth_fixed(tuple(sky.terminal.position.tolist()))
        sine = abs(np.dot(place, self._pole)) / (math.hypot(*place) * math.hypot(*self._pole) or 1)
        latitude = math.degrees(math.asin(min(sine, 1)))
        return (1 - smooth_step(latitude, *_EQUATORIAL_BELT)) * smooth_step(sky.satellite.height, *_IONOSPHERE)
