"""The points of a trajectory, from a file or from waypoints."""

from dataclasses import dataclass

from chanemu.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Track:
    points: FloatArray  # (n, 3) in the scene's metres
    times: FloatArray | None  # from the first position in the file
    places: list[str]  # where each point stands in the file
    advice: str = ""  # follows a complaint about its times
    follows_the_ground: bool = False  # as latitudes and longitudes do on a round Earth
