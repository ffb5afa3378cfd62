"""The warning for a table's direct ray whose Doppler shift is far from that of the true line."""

from chanemu.profiles.model import LinkContext
from chanemu.propagation.geometry import Ends

# The difference matters from this share of the maximum shift, and from so many hertz.
# The share lies above the 0.17 that CDL-E's own ray may be off the line.
_SHARE, _HERTZ = 0.25, 1.0


def warn_once_if_astray(link: LinkContext, profile: str, shift: float, ends: Ends, way_out: str) -> None:
    true_shift = -ends.range_rate / link.wavelength
    greatest = (ends.first.speed + ends.second.speed) / link.wavelength
    if abs(shift - true_shift) > max(_SHARE * greatest, _HERTZ):
        message = (
            f"the direct ray of {profile} on {link.name} has a Doppler shift of {round(shift):+} Hz, where the nodes' "
            f'motion gives {round(true_shift):+} Hz; to follow the motion, set {way_out}, or use the profile "LOS"'
        )
        link.warn_once(profile, message)
