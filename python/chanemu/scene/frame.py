"""Where and when a scene takes place."""

from dataclasses import dataclass
from datetime import datetime

from chanemu.parsing.readers import Vector
from chanemu.propagation.earth import Earth


@dataclass(frozen=True)
class Frame:
    origin: Vector | None = None
    earth: Earth | None = None  # if it is round
    start_time: datetime | None = None
