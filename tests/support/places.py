"""One link at many unrelated places, with no emulator for each."""

import numpy as np

from chanemu.channel.truth import rays_of
from chanemu.profiles.model import LinkContext
from chanemu.profiles.registry import with_profile
from chanemu.propagation.antennas import Antenna, AntennaArray
from chanemu.propagation.geometry import Ends, Pose


def _rays(profile, link):
    return rays_of(profile.models(link), link.start)


def over_places(count, mast, position, options, measure=_rays):
    """`measure` takes the profile and the link's context. The carrier is 3.5 GHz."""
    profile, array = with_profile({"sinusoids": 64} | options, ())["profile"], AntennaArray(Antenna(), 1.0)
    rest, values = np.zeros(3), []
    for number, far in enumerate(np.random.default_rng(0).random((count, 3)) * [1e5, 1e5, 0]):
        ends = Ends(0, *(Pose(far + place, rest, rest) for place in ([0, 0, mast], position)))
        values.append(measure(profile, LinkContext(str(number), 1, 3.5e9, array, array, ends, ends)))
    return values


def loss_db(emulator):
    """With vertical isotropic antennas and a path for each ray, the paths' powers add up to the link's gain."""
    return -10 * np.log10(np.sum(np.abs(emulator.paths("bs", "ue").gains) ** 2))
