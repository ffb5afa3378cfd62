"""One three-sector site and its users, as a scene (Riviello et al., section 2 and table 1)."""

import math
from typing import Annotated, Any

import numpy as np

from chanemu import limits
from chanemu.analysis.layouts import HexagonalGrid, floor_height
from chanemu.arrays import listed
from chanemu.errors import SceneError
from chanemu.parsing.problems import Problem
from chanemu.parsing.quantities import LENGTH, LEVEL, NUMBER, POWER
from chanemu.parsing.readers import CarrierFrequency, Decibels, SampleRate, one_of, quantity
from chanemu.parsing.settings import Settings
from chanemu.profiles.model import BUILDINGS
from chanemu.propagation.antennas import Antenna
from chanemu.randomness import random_stream, standard_normal
from chanemu.scene.loading import Scene

SECTORS = {"sector0": 0.0, "sector1": 120.0, "sector2": 240.0}  # and their bearings
POWER_DBM = 47.0
NOISE_FIGURE_DB = 7.0

# The paper gives its half-wave dipoles 5 dBi. A real one has 2.15 dBi, so the links carry the rest.
PAPERS_EXTRA_GAIN_DB = 2.85

_MOST_USERS = limits.LINKS // len(SECTORS)
_MASTS = {"UMi": 10.0, "UMa": 25.0}
_LEAST_DISTANCES = {"UMi": 10.0, "UMa": 35.0}  # TR 38.901, table 7.2-1
_PROFILES = [f"{model}-{scenario}" for model in ("38.901", "StoRM") for scenario in _MASTS]
_TILT_DEVIATION = 6.0  # degrees, of a terminal's downtilt and slant (19)


class Deployment(Settings):
    radius: Annotated[float, quantity(LENGTH, 20, 5000)] = 100.0
    users_per_km2: Annotated[float, quantity(NUMBER, 0, 1e6)] = 2500.0
    indoor_share: Annotated[float, quantity(NUMBER, 0, 1)] = 0.8
    enclosure: Annotated[str, one_of(*BUILDINGS)] = "low-loss"
    array: Antenna = Antenna(rows=2, columns=36, pattern="38.901")
    terminal: Antenna = Antenna(pattern="dipole")
    gain_db: Decibels = PAPERS_EXTRA_GAIN_DB
    tx_power_dbm: Annotated[float, quantity(POWER, -100, 100)] = POWER_DBM  # of the whole site
    noise_figure_db: Annotated[float, quantity(LEVEL, 0, 100)] = NOISE_FIGURE_DB
    profile: Annotated[str, one_of(*_PROFILES)] = "38.901-UMi"
    carrier_frequency: CarrierFrequency = 28e9
    sample_rate: SampleRate = 61.44e6

    @property
    def scenario(self) -> str:
        return self.profile.rpartition("-")[2]

    @property
    def mean_users(self) -> float:
        return self.users_per_km2 * 1.5 * math.sqrt(3) * (self.radius / 1e3) ** 2


def drop_scene(seed: int = 0, **settings: Any) -> Scene:
    """A Poisson number of users in a hexagon, each linked to all three sectors. Raises SceneError.

    The settings are those of `Deployment`. With one seed, a denser drop holds the users of a sparser one.
    """
    try:
        deployment = Deployment.parse(settings)
    except Problem as problem:
        raise SceneError(str(problem)) from None
    least_distance = _LEAST_DISTANCES[deployment.scenario]
    if deployment.radius < 2 * least_distance:
        text = f"{deployment.scenario} keeps users {least_distance:g} m from the mast"
        raise SceneError(f"radius = {deployment.radius:g} is too small: {text}; use at least {2 * least_distance:g}")
    count = user_count(deployment, seed)
    if not 0 < count <= _MOST_USERS:
        raise SceneError(
            f"users_per_km2 = {deployment.users_per_km2:g} puts {'too many' if count else 'no'} users in the cell "
            f"with seed {seed} ({deployment.mean_users:.3g} on average); a scene holds 1 to {_MOST_USERS}"
        )
    cell = HexagonalGrid(math.sqrt(3) * deployment.radius, least_distance)
    users = {f"ue{index}": _user(deployment, cell, random_stream(seed, "user", index)) for index in range(count)}
    mast = {
        "position": [0, 0, _MASTS[deployment.scenario]],
        "site": "site",
        "antenna": deployment.array,
        "tx_power_dbm": deployment.tx_power_dbm - 10 * math.log10(len(SECTORS)),
    }
    link = {"profile": deployment.profile, "release": 16, "path_loss": "profile", "gain_db": deployment.gain_db}
    return Scene.from_dict(
        {
            "sample_rate": deployment.sample_rate,
            "carrier_frequency": deployment.carrier_frequency,
            "seed": seed,
            "nodes": {name: {**mast, "orientation": [bearing, 0, 0]} for name, bearing in SECTORS.items()} | users,
            "links": [{"between": [sector, user], **link} for user in users for sector in SECTORS],
        }
    )


def user_count(deployment: Deployment, seed: int) -> int:
    """Poisson, as the arrivals of a process of rate 1. It stops at one more than a scene can hold."""
    arrivals = np.cumsum(-np.log1p(-random_stream(seed, "users").random(_MOST_USERS + 1)))
    return int((arrivals < deployment.mean_users).sum())


def _user(deployment: Deployment, cell: HexagonalGrid, random: np.random.Generator) -> dict[str, Any]:
    indoors, height = random.random() < deployment.indoor_share, floor_height(random)
    orientation = [360 * random.random() - 180, *(_TILT_DEVIATION * standard_normal(random, (2,))).tolist()]
    return {
        "position": [*listed(cell.place_user(random)), height if indoors else 1.5],
        "orientation": orientation,
        "antenna": deployment.terminal,
        "noise_figure_db": deployment.noise_figure_db,
        "enclosure": deployment.enclosure if indoors else "none",
    }
