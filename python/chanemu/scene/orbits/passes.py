"""When the two ends of a link see each other."""

from dataclasses import dataclass

from chanemu.errors import SceneError
from chanemu.propagation.geometry import Ends
from chanemu.propagation.horizon import angle_beyond_horizon
from chanemu.scene.motion import Motion

SEARCH_DAYS = 7

_SPAN = SEARCH_DAYS * 86400.0
_FASTEST = 3e-3  # rad/s, at which the gap between two horizons can close
_SHORTEST_STEP = 2.0  # s
_RESOLUTION = 1e-3  # s
_STATION_TIME = 3600.0  # s; in days, a station that goes straight on would leave the Earth


@dataclass(frozen=True)
class Sight:
    """A satellite, and the node that sees it. Times are the stream's."""

    satellite: Motion
    other: Motion
    other_orbits: bool = False

    def ends(self, time: float) -> Ends:
        others_time = time if self.other_orbits else min(max(time, 0.0), _STATION_TIME)
        return Ends(time, self.satellite.pose(time), self.other.pose(others_time))

    def is_up(self, time: float) -> bool:
        return angle_beyond_horizon(self.ends(time)) <= 0

    def next_change(self, start: float, span: float = _SPAN) -> float | None:
        """Just past the first rising or setting. A negative span looks back. The search ends where the orbit does."""
        try:
            return self._next_change(start, span)
        except SceneError:
            return None

    def _next_change(self, start: float, span: float) -> float | None:
        ends, sense = self.ends(start), 1 if span > 0 else -1
        angle, time = angle_beyond_horizon(ends), start
        was_up = angle <= 0
        while (angle <= 0) == was_up:
            if abs(time - start) >= abs(span) or self._has_settled(time, sense):
                return None
            before, time = time, time + sense * max(abs(angle) / _FASTEST, _SHORTEST_STEP)
            angle = angle_beyond_horizon(self.ends(time))
        while abs(time - before) > _RESOLUTION:
            middle = (before + time) / 2
            before, time = (middle, time) if self.is_up(middle) == was_up else (before, middle)
        return time

    def _has_settled(self, time: float, sense: int) -> bool:
        is_held = time > _STATION_TIME if sense > 0 else time <= 0
        return is_held and not self.other_orbits and self.satellite.track.leg(time).rests
