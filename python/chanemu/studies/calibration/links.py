"""One user's links to all sites, made as a scene's links are."""

from dataclasses import dataclass

import numpy as np

from chanemu.analysis.layouts import SECTOR_BEARINGS, floor_height
from chanemu.arrays import FloatArray
from chanemu.profiles.model import Enclosure, LinkContext, Profile
from chanemu.profiles.registry import PROFILES
from chanemu.propagation.antennas import Antenna, AntennaArray
from chanemu.propagation.geometry import Directions, Ends, Pose
from chanemu.studies.calibration.cases import Case

BOLTZMANN_DBM = -174.0  # in one hertz
NOISE_FIGURE_DB = 9.0

_AT_REST = np.zeros(3)


def array_of(**keys: object) -> AntennaArray:
    return AntennaArray(Antenna.parse(keys))


def profile_of(case: Case) -> Profile:
    """The companies' curves date from 2016, before release 19 changed the tables."""
    name = f"{case.model}-{case.scenario}"
    return PROFILES[name].parse({"profile": name, "release": 16})


@dataclass(frozen=True, eq=False)
class User:
    name: str
    position: FloatArray
    enclosure: str | None
    orientation: FloatArray


def ground_user(name: str, case: Case, random: np.random.Generator, walls: tuple[str, ...]) -> User:
    """Four in five are indoors, behind one of `walls`. The terminal lies flat, at any bearing."""
    point = case.deployment.layout.place_user(random)
    height, enclosure = (1.0 if case.scenario == "InH" else 1.5), None
    if case.scenario == "RMa":
        enclosure = "car"
    elif case.scenario != "InH" and random.random() < 0.8:
        height, enclosure = floor_height(random), walls[int(len(walls) * random.random())]
    return User(name, np.array([*point, height]), enclosure, np.array([360 * random.random(), 90, 0]))


def link_to(site: FloatArray, index: int, user: User, case: Case, seed: int, array: AntennaArray) -> LinkContext:
    mast = Pose(np.array([*site, case.deployment.mast]), _AT_REST, _AT_REST)
    ends = Ends(0.0, mast, Pose(user.position, _AT_REST, user.orientation))
    inside = Enclosure(user.name, user.enclosure, None) if user.enclosure else None
    return LinkContext(f"{index}-{user.name}", seed, case.gigahertz * 1e9, array, array, ends, ends, (None, inside))


def links_of(user: User, case: Case, seed: int, array: AntennaArray) -> list[LinkContext]:
    sites = case.deployment.layout.sites_around(user.position)
    return [link_to(site, index, user, case, seed, array) for index, site in enumerate(sites)]


def losses_db(profile: Profile, links: list[LinkContext]) -> FloatArray:
    """Without oxygen, which the campaigns leave out."""
    laws = [(profile.own_loss(link), link.start) for link in links]
    return np.array([law.loss_db(ends) - law.absorption_db_per_metre * ends.distance for law, ends in laws])


def direct_gains_db(array: AntennaArray, links: list[LinkContext]) -> FloatArray:
    """(sites, sectors): of the first port, along the direct line."""
    azimuths, zeniths = np.array([(link.start.azimuth, link.start.zenith) for link in links]).T
    directions = Directions(azimuths[:, None] - SECTOR_BEARINGS, zeniths[:, None] + np.zeros(3))
    return 10 * np.log10((np.abs(array.fields(directions, _AT_REST)[0]) ** 2).sum(0) + 1e-30)


def serving_over_the_rest_db(gains_db: FloatArray, noise_db: float = -np.inf) -> float:
    """`noise_db` is against the transmitted power."""
    powers = np.sort(10 ** (gains_db.ravel() / 10))
    return 10 * np.log10(powers[-1] / (powers[:-1].sum() + 10 ** (noise_db / 10)))


def noise_db(bandwidth: float, power_dbm: float) -> float:
    return BOLTZMANN_DBM + 10 * np.log10(bandwidth) + NOISE_FIGURE_DB - power_dbm
