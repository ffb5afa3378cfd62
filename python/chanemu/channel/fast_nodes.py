"""A satellite that is written as a node with a velocity, and no orbit. Most profiles take it for a very fast car."""

from chanemu.profiles.model import LinkContext, Profile
from chanemu.profiles.ntn.options import SatelliteProfile
from chanemu.profiles.ntn.sky import sky_of
from chanemu.profiles.plain import LineOfSight

_ORBITAL_SPEED, _FAR = 2000.0, 50e3  # m/s and m


def warn_once_of_a_missing_orbit(profile: Profile, link: LinkContext) -> None:
    ends = link.created
    speed = max(ends.first.speed, ends.second.speed)
    if speed < _ORBITAL_SPEED or ends.distance < _FAR or isinstance(profile, LineOfSight):
        return
    way_out = "use LOS or an NTN profile"
    if isinstance(profile, SatelliteProfile):
        if sky_of(ends).terminal.speed < _ORBITAL_SPEED:
            return
        way_out = "place it above the terminal"
    message = (
        f"an end of {link.name} moves at {speed / 1e3:.1f} km/s with no orbit, so {profile.profile} does not give all "
        f"paths a satellite's Doppler shift of {round(-ends.range_rate / link.wavelength):+} Hz; give it an orbit, as "
        f'in trajectory = {{ orbit = {{ height = "600 km" }} }}, or {way_out}'
    )
    link.warn_once("missing orbit", message)
