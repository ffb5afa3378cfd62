"""The users of one drop."""

from dataclasses import dataclass

import numpy as np

from chanemu.analysis.layouts import floor_height
from chanemu.arrays import FloatArray
from chanemu.studies.calibration.cases import Case

_CANDIDATES = 4  # places that are drawn for each user
_WORLD = 1e5  # m


@dataclass(frozen=True, eq=False)
class User:
    name: str
    position: FloatArray  # in the layout
    enclosure: str | None
    orientation: FloatArray
    # Where the layout stands. It is far from every other user's, so that users who share fields are independent.
    origin: FloatArray


def ground_users(case: Case, random: np.random.Generator, count: int, walls: tuple[str, str]) -> list[User]:
    """Four in five are indoors, half behind each of `walls`. The terminal lies flat, at any bearing.

    Distances and walls cause most of a curve's width, so they are dealt out evenly. That lessens the sampling error.
    """
    layout = case.deployment.layout
    points = np.array([layout.place_user(random) for _ in range(_CANDIDATES * count)])
    order = np.argsort(np.linalg.norm(points[:, None] - layout.sites_around(points[0]), axis=-1).min(axis=1))
    first_point, first_kind = (random.random(2) * [_CANDIDATES, 5]).astype(int)
    users = []
    for index, point in enumerate(points[order[first_point::_CANDIDATES]]):
        height, enclosure = (1.0 if case.indoors else 1.5), None
        if case.scenario == "RMa":
            enclosure = "car"
        elif not case.indoors and (kind := (index + first_kind) % 5):
            height, enclosure = floor_height(random), walls[kind % 2]
        orientation, origin = np.array([360 * random.random(), 90, 0]), np.array([*_WORLD * random.random(2), 0])
        users.append(User(str(index), np.array([*point, height]), enclosure, orientation, origin))
    return users
