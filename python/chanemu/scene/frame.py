"""Where and when a scene takes place."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from chanemu.parsing.readers import Vector
from chanemu.propagation.earth import Earth


@dataclass(frozen=True)
class Frame:
    origin: Vector | None = None
    earth: Earth | None = None  # if it is round
    start_time: datetime | None = None

    def utc(self, time: float) -> dict[str, str]:
        """A report's key for that time of the stream, if the scene has a start time."""
        if self.start_time is None:
            return {}
        try:
            moment = self.start_time + timedelta(seconds=time)
        except OverflowError:  # past the year 9999
            return {}
        return {"utc": moment.isoformat(timespec="microseconds").replace("+00:00", "Z")}
