"""On a round Earth, a link fades out beyond the horizon."""

import math

from chanemu.propagation.blending import smooth_step
from chanemu.propagation.earth import MEAN_RADIUS
from chanemu.propagation.geometry import Ends, Pose, time_to_cover
from chanemu.propagation.path_loss import PathLoss

FADE_ANGLE = math.radians(0.5)  # about as far as refraction carries a ray round the Earth
HIDDEN_DB = 200.0

_STEPS = 64  # geometry instants in the fade, at least


def _dip(height: float) -> float:
    """Radians by which the horizon lies below the level, which is also the arc from here to it."""
    return math.atan2(math.sqrt(height * (2 * MEAN_RADIUS + height)), MEAN_RADIUS)


def angle_beyond_horizon(ends: Ends) -> float:
    """The arc between the two ends' horizons, in radians. It is negative while they see each other.

    The ground has the origin's altitude, or that of the lower end if that is less.
    """
    height = max(ends.lower.height, 0.0)
    elevation = math.radians(ends.elevation)
    # On the sphere that touches the ground below the lower end:
    out, up = ends.distance * math.cos(elevation), MEAN_RADIUS + height + ends.distance * math.sin(elevation)
    return math.atan2(out, up) - _dip(height) - _dip(max(math.hypot(out, up) - MEAN_RADIUS, 0.0))


class BehindTheHorizon(PathLoss):
    """Another law, and the fade."""

    def __init__(self, law: PathLoss) -> None:
        self._law = law
        self.absorption_db_per_metre = law.absorption_db_per_metre

    def loss_db(self, ends: Ends) -> float:
        amplitude = 1 - smooth_step(angle_beyond_horizon(ends), 0, FADE_ANGLE)
        return self._law.loss_db(ends) + (min(-20 * math.log10(amplitude), HIDDEN_DB) if amplitude else HIDDEN_DB)

    def unhidden_loss_db(self, ends: Ends) -> float:
        return self._law.unhidden_loss_db(ends)

    def lifetime(self, ends: Ends) -> float:
        beyond = angle_beyond_horizon(ends)
        angle = max(-beyond, beyond - FADE_ANGLE, FADE_ANGLE / _STEPS) / 2
        return min(self._law.lifetime(ends), *(_time_to_shift_horizon(end, angle) for end in (ends.first, ends.second)))


def _time_to_shift_horizon(end: Pose, angle: float) -> float:
    climb = MEAN_RADIUS / 2 * angle * max(angle, _dip(max(end.height, 0.0)))
    return min(
        time_to_cover(MEAN_RADIUS * angle, end.speed, end.acceleration),
        time_to_cover(climb, abs(end.climb), end.acceleration + end.speed**2 / MEAN_RADIUS),
    )
